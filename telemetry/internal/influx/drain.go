package influx

import (
	"context"
	"time"
)

const (
	firstBackoff = 200 * time.Millisecond
	lastBackoff  = 30 * time.Second
	// spillEvery is how often points go to disk during an outage.
	spillEvery = 5 * time.Second
)

// drain sends points in their order: those on disk, then those in memory. It is
// the only goroutine that touches the spool and the batch.
func (q *Queue) drain(ctx context.Context) {
	defer close(q.done)
	spill := time.NewTicker(spillEvery)
	defer spill.Stop()
	for backoff, closing := time.Duration(0), false; ; {
		wake, retry := q.wake, (<-chan time.Time)(nil)
		err := q.flush(ctx)
		switch {
		case err != nil:
			if backoff == 0 {
				q.log.Warn("cannot write to InfluxDB; points wait", "error", err)
			}
			backoff = min(max(2*backoff, firstBackoff), lastBackoff)
			wake, retry = nil, time.After(backoff)
			q.spill()
		case backoff > 0:
			backoff, q.warned = 0, map[string]bool{}
			q.log.Info("InfluxDB takes points again")
		}
		q.Failing.Store(err != nil)
		if closing {
			if lost := q.inMemory(); lost > 0 {
				q.log.Error("some points never reached InfluxDB", "points", lost, "error", err)
			}
			return
		}
		for waiting := true; waiting; {
			select {
			case <-wake:
				waiting = false
			case <-retry:
				waiting = false
			case <-q.closing:
				waiting, closing = false, true
			case <-spill.C:
				if err != nil {
					q.spill()
				}
			}
		}
	}
}

// flush sends until nothing is left or the server fails.
func (q *Queue) flush(ctx context.Context) error {
	for q.spool != nil && len(q.spool.segments) > 0 {
		lines, err := q.spool.oldest()
		if err == nil {
			err = q.send(ctx, lines)
		}
		if err == nil {
			err = q.spool.remove()
		}
		if err != nil {
			return err
		}
	}
	for ; q.nextBatch(); q.batch = nil {
		if err := q.send(ctx, q.batch); err != nil {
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
	if hopeless(err) {
		q.log.Error("InfluxDB refused some points", "error", err)
		return nil
	}
	return err
}

// spill moves the points in memory to disk, as far as that takes them.
func (q *Queue) spill() {
	once := func(message string, err error) {
		if !q.warned[message] {
			q.warned[message] = true
			q.log.Warn(message, "error", err)
		}
	}
	for ; q.spool != nil && q.nextBatch(); q.batch = nil {
		dropped, err := q.spool.add(q.batch)
		if err != nil {
			once("points for InfluxDB cannot wait on disk, and stay in memory", err)
			return
		}
		if dropped {
			once("the queue on disk for InfluxDB is full, so its oldest points are dropped", nil)
		}
	}
}
