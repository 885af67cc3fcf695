package influx

import (
	"context"
	"time"
)

const (
	// The backoff is the pause after a failed write. It doubles with each failure.
	minBackoff = 200 * time.Millisecond
	maxBackoff = 30 * time.Second
	// spillInterval is how often points go to disk during an outage.
	spillInterval = 5 * time.Second
)

// drain sends points in their order: first those on disk, then those in memory. It
// makes one last attempt when the queue closes.
func (q *Queue) drain(ctx context.Context) {
	defer close(q.done)
	spillTicker := time.NewTicker(spillInterval)
	defer spillTicker.Stop()
	for {
		var closing bool
		if err := q.attempt(ctx); err != nil {
			closing = q.awaitRetry(spillTicker.C)
		} else {
			closing = q.awaitPoints()
		}
		if closing {
			break
		}
	}

	err := q.attempt(ctx)
	if lost := q.pointsInMemory(); lost > 0 {
		q.log.Error("some points never reached InfluxDB", "points", lost, "error", err)
	}
}

// attempt flushes the queue, and logs when an outage starts or ends. After a failure
// it lengthens the backoff, and moves the points to disk.
func (q *Queue) attempt(ctx context.Context) error {
	inOutage := q.backoff > 0
	err := q.flush(ctx)
	switch {
	case err != nil:
		if !inOutage {
			q.log.Warn("cannot write to InfluxDB; points wait", "error", err)
		}
		q.backoff = min(max(2*q.backoff, minBackoff), maxBackoff)
		q.retry = time.After(q.backoff)
		q.spill()
	case inOutage:
		q.backoff = 0
		clear(q.warned)
		q.log.Info("InfluxDB takes points again")
	}
	q.Failing.Store(err != nil)
	return err
}

// awaitPoints returns when a point has been added, or the queue closes.
func (q *Queue) awaitPoints() (closing bool) {
	select {
	case <-q.added:
		return false
	case <-q.closing:
		return true
	}
}

// awaitRetry returns when the backoff is over, or the queue closes. Meanwhile it
// moves new points to disk at each tick.
func (q *Queue) awaitRetry(spillTicks <-chan time.Time) (closing bool) {
	for {
		select {
		case <-q.retry:
			return false
		case <-q.closing:
			return true
		case <-spillTicks:
			q.spill()
		}
	}
}

// flush sends until nothing is left or the server fails.
func (q *Queue) flush(ctx context.Context) error {
	if q.spool != nil {
		if err := q.flushSpool(ctx); err != nil {
			return err
		}
	}
	for {
		batch := q.currentBatch()
		if len(batch) == 0 {
			return nil
		}
		if err := q.send(ctx, batch); err != nil {
			return err
		}
		q.batch = nil
	}
}

func (q *Queue) flushSpool(ctx context.Context) error {
	for len(q.spool.segments) > 0 {
		lines, err := q.spool.oldest()
		if err != nil {
			return err
		}
		if err := q.send(ctx, lines); err != nil {
			return err
		}
		if err := q.spool.removeOldest(); err != nil {
			return err
		}
	}
	return nil
}

// send returns an error only if trying again can help.
func (q *Queue) send(ctx context.Context, lines []string) error {
	if len(lines) == 0 {
		return nil
	}
	err := q.server.write(ctx, lines)
	if isPermanent(err) {
		q.log.Error("InfluxDB refused some points", "error", err)
		return nil
	}
	return err
}

// spill moves the points in memory to disk, as far as the disk takes them.
func (q *Queue) spill() {
	if q.spool == nil {
		return
	}
	for {
		batch := q.currentBatch()
		if len(batch) == 0 {
			return
		}
		dropped, err := q.spool.add(batch)
		if err != nil {
			q.warnOnce("points for InfluxDB cannot wait on disk, and stay in memory", err)
			return
		}
		if dropped {
			q.warnOnce("the queue on disk for InfluxDB is full, so its oldest points are dropped", nil)
		}
		q.batch = nil
	}
}

// warnOnce logs a message only once in each outage.
func (q *Queue) warnOnce(message string, err error) {
	if !q.warned[message] {
		q.warned[message] = true
		q.log.Warn(message, "error", err)
	}
}
