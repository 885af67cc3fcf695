// Package influx writes points to InfluxDB without ever blocking its caller.
package influx

import (
	"context"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/influxdata/influxdb-client-go/v2/api/write"

	"github.com/peerwatt/peerwatt/config"
)

const (
	// capacity is how many points wait in memory through an outage.
	capacity     = 100_000
	batchSize    = 5000
	firstBackoff = 200 * time.Millisecond
	lastBackoff  = 30 * time.Second
)

// Tags say what a point is about.
type Tags map[string]string

// Fields are always floats, since InfluxDB refuses a field whose type changes.
type Fields map[string]float64

// Queue holds points until the server has taken them.
type Queue struct {
	server *server
	log    *slog.Logger

	mutex    sync.Mutex
	lines    []string
	dropping bool

	wake, closing, done chan struct{}
	abort               context.CancelFunc
}

// NewQueue starts writing to a server. For InfluxDB 1.x, token is user:password.
func NewQueue(c config.InfluxDB, token string, log *slog.Logger) (*Queue, error) {
	s, err := newServer(c, token)
	if err != nil {
		return nil, err
	}
	ctx, abort := context.WithCancel(context.Background())
	q := &Queue{server: s, log: log, wake: make(chan struct{}, 1), closing: make(chan struct{}), done: make(chan struct{}), abort: abort}
	go q.drain(ctx)
	return q, nil
}

// Add queues a point. It leaves out fields that are not finite, as one of those
// would fail its whole batch.
func (q *Queue) Add(measurement string, tags Tags, fields Fields, at time.Time) {
	point := write.NewPoint(measurement, tags, nil, at)
	for name, value := range fields {
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			point.AddField(name, value)
		}
	}
	if len(point.FieldList()) == 0 {
		return
	}
	line := strings.TrimSuffix(write.PointToLineProtocol(point.SortFields(), time.Nanosecond), "\n")

	q.mutex.Lock()
	defer q.mutex.Unlock()
	if len(q.lines) == capacity {
		if q.lines = q.lines[1:]; !q.dropping {
			q.log.Warn("the queue for InfluxDB is full, so its oldest points are dropped")
		}
		q.dropping = true
	}
	q.lines = append(q.lines, line)
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// Close sends what is left, for as long as the server takes it and ctx lasts.
func (q *Queue) Close(ctx context.Context) {
	defer q.abort()
	defer context.AfterFunc(ctx, q.abort)()
	close(q.closing)
	<-q.done
	q.server.http.CloseIdleConnections()
}

func (q *Queue) take() []string {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	batch := slices.Clone(q.lines[:min(len(q.lines), batchSize)])
	if q.lines = q.lines[len(batch):]; len(q.lines) == 0 {
		q.lines, q.dropping = nil, false
	}
	return batch
}

func (q *Queue) drain(ctx context.Context) {
	defer close(q.done)
	for closing := false; ; {
		if batch := q.take(); len(batch) > 0 {
			if !q.send(ctx, batch) {
				return
			}
			continue
		}
		if closing {
			return
		}
		select {
		case <-q.wake:
		case <-q.closing:
			closing = true
		}
	}
}

// send tries until a batch is dealt with. Once the queue is closing it tries one
// last time, and reports false if that fails.
func (q *Queue) send(ctx context.Context, batch []string) bool {
	for backoff, last := firstBackoff, false; ; backoff = min(2*backoff, lastBackoff) {
		err := q.server.write(ctx, batch)
		switch {
		case err == nil && backoff > firstBackoff:
			q.log.Info("InfluxDB takes points again")
			return true
		case err == nil:
			return true
		case hopeless(err):
			q.log.Error("InfluxDB refused some points", "error", err)
			return true
		case last:
			q.mutex.Lock()
			defer q.mutex.Unlock()
			q.log.Error("some points never reached InfluxDB", "points", len(batch)+len(q.lines), "error", err)
			return false
		case backoff == firstBackoff:
			q.log.Warn("cannot write to InfluxDB; points wait in memory", "error", err)
		}
		select {
		case <-time.After(backoff):
		case <-q.closing:
			last = true
		}
	}
}
