package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/peerwatt/peerwatt/internal/mqtt"
	"github.com/peerwatt/peerwatt/internal/wire"
)

// clockSkew is how far ahead a hub's clock may be without a complaint.
const clockSkew = time.Minute

// followWallClock steps in real time, and returns when it stopped. It starts
// once there is a broker and the hubs have had a moment to report.
func (r *runner) followWallClock(ctx context.Context) (time.Time, error) {
	var wake <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return r.clock.Now().Truncate(time.Second), nil
		case m := <-r.bus.Messages():
			if r.receive(m); m.Connected {
				if r.send(r.clock.Now()); wake == nil {
					wake = r.clock.After(patience)
				}
			}
		case <-wake:
			for range len(r.bus.Messages()) { // plan on all that has arrived
				r.receive(<-r.bus.Messages())
			}
			if now := r.clock.Now(); r.due(now) {
				if err := r.step(ctx, now); err != nil {
					return now, err
				}
			}
			// Never sleeping longer than a resend also catches a clock that is set.
			now := r.clock.Now()
			r.send(now)
			wake = r.clock.After(min(resendEvery, r.controller.Next().Sub(now)))
		}
	}
}

func (r *runner) receive(m mqtt.Message) {
	report, ok := r.decode(m)
	if !ok {
		return
	}
	if report.Kind == wire.Tick {
		r.complain(m.Topic, errors.New("the daemon follows ticks only with an external clock"))
		return
	}
	now := r.clock.Now().UTC()
	if report.Time.After(now.Add(clockSkew)) {
		r.complain(m.Topic, errors.New("its time lies in the future, so the time of arrival stands in"))
	}
	if report.Time.IsZero() || report.Time.After(now) {
		report.Time = now
	}
	r.observe(report)
}
