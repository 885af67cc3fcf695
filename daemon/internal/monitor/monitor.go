// Package monitor serves the daemon's status page, health and metrics over HTTP.
package monitor

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	defaultAddress = "127.0.0.1:8480"
	// deadAfter is how long the control loop may go without a beat.
	deadAfter = time.Minute
)

// Monitor is safe for concurrent use.
type Monitor struct {
	metrics
	now    func() time.Time
	beat   atomic.Pointer[time.Time]
	health atomic.Pointer[wire.Health]
	status status
	server *http.Server // nil if there is none
}

// Start serves on the site's address, which may be "off". An empty one means the default,
// and then it is no error that another daemon has that.
func Start(site *config.Site, now func() time.Time, log *slog.Logger) (*Monitor, error) {
	m, address := &Monitor{now: now}, site.HTTP.Listen
	m.Beat()
	m.Show(wire.Starting())
	registry := m.register()
	if address == "off" {
		return m, nil
	}
	access, err := readAccess(site)
	if err != nil {
		return nil, err
	}
	listen, err := access.resolve(address)
	if err != nil {
		return nil, err
	}
	listener, err := net.ListenTCP("tcp", listen)
	if err != nil && address == "" {
		log.Warn("the status page, health and metrics are not served; set http.listen to a free port", "error", err)
		return m, nil
	} else if err != nil {
		return nil, fmt.Errorf("http.listen: %w", err)
	}

	routes := http.NewServeMux()
	routes.HandleFunc("GET /{$}", access.local(servePage))
	routes.HandleFunc("GET /api/status", access.local(m.serveStatus))
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { m.answer(w, m.alive()) })
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) { m.answer(w, m.ready()) })
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	m.server = &http.Server{
		Handler: access.guard(routes), ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, MaxHeaderBytes: 16 << 10,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelDebug),
	}
	scheme, served := "http://", net.Listener(listener)
	if access.tls != nil {
		scheme, served = "https://", tls.NewListener(listener, access.tls)
	}
	go func() { _ = m.server.Serve(served) }() // it ends with Close
	log.Info("serving the status page, health and metrics", "url", scheme+listener.Addr().String())
	return m, nil
}

// Beat notes that the control loop is alive.
func (m *Monitor) Beat() { m.beat.Store(new(m.now())) }

// Show sets the health that is served.
func (m *Monitor) Show(h wire.Health) { m.health.Store(&h) }

func (m *Monitor) alive() bool { return m.now().Sub(*m.beat.Load()) < deadAfter }

func (m *Monitor) ready() bool { return m.alive() && m.health.Load().Ready }

func (m *Monitor) answer(w http.ResponseWriter, well bool) {
	if w.Header().Set("Content-Type", "application/json"); !well {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
	_ = json.NewEncoder(w).Encode(m.health.Load()) // the client has gone
}

// Close stops serving.
func (m *Monitor) Close() error {
	if m.server == nil {
		return nil
	}
	return m.server.Close()
}
