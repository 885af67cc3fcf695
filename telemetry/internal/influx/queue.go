// Package influx writes points to InfluxDB without ever blocking its caller.
package influx

import (
	"context"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/influxdata/influxdb-client-go/v2/api/write"

	"github.com/peerwatt/peerwatt/config"
)

const (
	// capacity is how many points wait in memory, and diskCapacity how many bytes
	// on disk.
	capacity     = 100_000
	diskCapacity = 256 << 20
	batchSize    = 5000
)

// Tags say what a point is about.
type Tags map[string]string

// Fields are always floats, since InfluxDB refuses a field whose type changes.
type Fields map[string]float64

// Queue holds points until the server has taken them.
type Queue struct {
	// Failing is set while the server takes no points.
	Failing atomic.Bool

	server *server
	log    *slog.Logger
	spool  *spool   // nil without a data folder
	batch  []string // taken from lines, and not yet dealt with
	warned map[string]bool

	mutex    sync.Mutex
	lines    []string
	dropping bool

	wake, closing, done chan struct{}
	abort               context.CancelFunc
}

// NewQueue starts writing to a server. For InfluxDB 1.x, token is user:password.
// With a data folder, points wait there through an outage and a restart.
func NewQueue(c config.InfluxDB, token, dataDir string, log *slog.Logger) (*Queue, error) {
	s, err := newServer(c, token)
	if err != nil {
		return nil, err
	}
	q := &Queue{server: s, log: log, warned: map[string]bool{}, wake: make(chan struct{}, 1), closing: make(chan struct{}), done: make(chan struct{})}
	if dataDir != "" {
		if q.spool, err = openSpool(dataDir, diskCapacity); err != nil {
			return nil, err
		}
	}
	ctx, abort := context.WithCancel(context.Background())
	q.abort = abort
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
// The rest goes to disk.
func (q *Queue) Close(ctx context.Context) {
	defer q.abort()
	defer context.AfterFunc(ctx, q.abort)()
	close(q.closing)
	<-q.done
	q.server.http.CloseIdleConnections()
}

// nextBatch reports whether there is a batch, taking one from the lines if need be.
func (q *Queue) nextBatch() bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if len(q.batch) == 0 {
		q.batch = slices.Clone(q.lines[:min(len(q.lines), batchSize)])
		if q.lines = q.lines[len(q.batch):]; len(q.lines) == 0 {
			q.lines, q.dropping = nil, false
		}
	}
	return len(q.batch) > 0
}

func (q *Queue) inMemory() int {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return len(q.batch) + len(q.lines)
}
