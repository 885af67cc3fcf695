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
	// capacity is how many points wait in memory.
	capacity = 100_000
	// diskCapacity is how many bytes wait on disk.
	diskCapacity = 256 << 20
	// batchSize is the most points that one request takes from memory.
	batchSize = 5000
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

	// Only the drain goroutine touches these fields.
	spool   *spool           // nil without a data folder
	batch   []string         // taken from lines, and not yet sent or on disk
	backoff time.Duration    // zero outside an outage
	retry   <-chan time.Time // fires when the backoff is over
	warned  map[string]bool  // the warnings of this outage

	// mutex guards lines and dropping.
	mutex sync.Mutex
	lines []string // one point each, in the line protocol
	// dropping is set from the first dropped point until lines is empty again.
	dropping bool

	added   chan struct{} // wakes the drain goroutine
	closing chan struct{}
	done    chan struct{}
	abort   context.CancelFunc // cancels the writes to the server
}

// NewQueue starts writing to a server. For InfluxDB 1.x, token is user:password.
// With a data folder, points wait there through an outage and a restart.
func NewQueue(settings config.InfluxDB, token, dataDir string, log *slog.Logger) (*Queue, error) {
	server, err := newServer(settings, token)
	if err != nil {
		return nil, err
	}
	q := &Queue{
		server:  server,
		log:     log,
		warned:  map[string]bool{},
		added:   make(chan struct{}, 1),
		closing: make(chan struct{}),
		done:    make(chan struct{}),
	}
	if dataDir != "" {
		q.spool, err = openSpool(dataDir, diskCapacity)
		if err != nil {
			return nil, err
		}
	}
	ctx, abort := context.WithCancel(context.Background())
	q.abort = abort
	go q.drain(ctx)
	return q, nil
}

// Add queues a point. It leaves out fields that are not finite, as one such field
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
	line := write.PointToLineProtocol(point.SortFields(), time.Nanosecond)
	q.push(strings.TrimSuffix(line, "\n"))
}

// push appends a line, and drops the oldest line if the memory is full.
func (q *Queue) push(line string) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if len(q.lines) == capacity {
		if !q.dropping {
			q.log.Warn("the queue for InfluxDB is full, so its oldest points are dropped")
		}
		q.dropping = true
		q.lines = q.lines[1:]
	}
	q.lines = append(q.lines, line)
	select {
	case q.added <- struct{}{}:
	default:
	}
}

// Close sends what is left, for as long as the server takes it and ctx lasts.
// The rest goes to disk.
func (q *Queue) Close(ctx context.Context) {
	defer q.abort()
	stopWatching := context.AfterFunc(ctx, q.abort)
	defer stopWatching()
	close(q.closing)
	<-q.done
	q.server.http.CloseIdleConnections()
}

// currentBatch returns the batch, after taking a new one from the lines if need be.
// It is empty when no point is left in memory.
func (q *Queue) currentBatch() []string {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if len(q.batch) > 0 {
		return q.batch
	}
	size := min(len(q.lines), batchSize)
	q.batch = slices.Clone(q.lines[:size])
	q.lines = q.lines[size:]
	if len(q.lines) == 0 {
		q.lines = nil // frees the array
		q.dropping = false
	}
	return q.batch
}

func (q *Queue) pointsInMemory() int {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return len(q.batch) + len(q.lines)
}
