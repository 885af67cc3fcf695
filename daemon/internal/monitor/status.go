package monitor

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/peerwatt/peerwatt/internal/present/htmlpage"
	"github.com/peerwatt/peerwatt/internal/present/view"
)

// statusCache works out the status page's JSON only when a client asks for it, and
// only once for each state of the daemon.
type statusCache struct {
	latest atomic.Pointer[view.Live]

	// mutex guards the fields below.
	mutex   sync.Mutex
	encoded *view.Live // the state that body shows
	body    []byte
	etag    string
}

// SetStatus sets what the status page shows.
func (m *Monitor) SetStatus(live view.Live) { m.status.latest.Store(&live) }

// json returns the latest state's JSON and its ETag. The body is nil before the first
// call of Present.
func (s *statusCache) json(ctx context.Context) (body []byte, etag string, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	live := s.latest.Load()
	if live == s.encoded {
		return s.body, s.etag, nil
	}
	page, err := live.View(ctx)
	if err != nil {
		return nil, "", err
	}
	body, err = json.Marshal(page)
	if err != nil {
		return nil, "", err
	}
	s.encoded = live
	s.body = body
	s.etag = fmt.Sprintf(`"%.12x"`, sha256.Sum256(body))
	return s.body, s.etag, nil
}

func (m *Monitor) serveStatus(w http.ResponseWriter, r *http.Request) {
	body, etag, err := m.status.json(r.Context())
	switch {
	case err != nil:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	case !m.alive():
		http.Error(w, "its control loop has stopped turning.", http.StatusServiceUnavailable)
	case body == nil:
		http.Error(w, "it is starting, or it is an agent, which has no page.", http.StatusServiceUnavailable)
	default:
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("ETag", etag)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(body))
	}
}

func servePage(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_ = htmlpage.Write(w, nil) // it fails only if the client has gone
}
