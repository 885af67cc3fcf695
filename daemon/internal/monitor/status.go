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

// status works out a view only when it is asked for, and each only once.
type status struct {
	latest atomic.Pointer[view.Live]

	mutex sync.Mutex
	of    *view.Live // what body shows
	body  []byte
	tag   string
}

// Present sets what the status page shows.
func (m *Monitor) Present(l view.Live) { m.status.latest.Store(&l) }

func (s *status) json(ctx context.Context) (body []byte, tag string, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if live := s.latest.Load(); live != s.of {
		v, err := live.View(ctx)
		if err == nil {
			body, err = json.Marshal(v)
		}
		if err != nil {
			return nil, "", err
		}
		s.of, s.body, s.tag = live, body, fmt.Sprintf(`"%.12x"`, sha256.Sum256(body))
	}
	return s.body, s.tag, nil
}

func (m *Monitor) serveStatus(w http.ResponseWriter, r *http.Request) {
	body, tag, err := m.status.json(r.Context())
	switch {
	case err != nil:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	case !m.alive():
		http.Error(w, "its control loop has stopped turning.", http.StatusServiceUnavailable)
	case body == nil:
		http.Error(w, "it is starting, or it is an agent, which has no page.", http.StatusServiceUnavailable)
	default:
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("ETag", tag)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(body))
	}
}

func servePage(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_ = htmlpage.Write(w, nil) // the client has gone
}
