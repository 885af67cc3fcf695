package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// clockSkew is how far ahead a hub's clock may be without a complaint.
	clockSkew = time.Minute
	// firstYear tells a clock that has been set from one that a box without a
	// battery starts with.
	firstYear = 2025
)

// wallClock steps in real time. It starts once there is a broker and the hubs
// have had a moment to report.
type wallClock struct {
	*runner
	wake <-chan time.Time
}

func (w *wallClock) now() time.Time {
	if now := w.clock.Now().UTC(); now.Year() >= firstYear {
		return now
	}
	return time.Time{}
}

func (w *wallClock) alarm() <-chan time.Time { return w.wake }

func (w *wallClock) connected() {
	if w.wake == nil {
		w.wake = w.clock.After(patience)
	}
}

func (w *wallClock) ring(ctx context.Context) error {
	for range len(w.bus.Messages()) { // plan on all that has arrived
		if err := w.handle(ctx, <-w.bus.Messages()); err != nil {
			return err
		}
	}
	// Never sleeping long also catches a clock that is set.
	sleep := choresEvery
	if now := w.now(); !now.IsZero() {
		if w.due(now) {
			if err := w.step(ctx, now); err != nil {
				return err
			}
		}
		if next := w.controller.Next(); !next.IsZero() {
			sleep = min(sleep, next.Sub(w.now()))
		}
	}
	w.wake = w.clock.After(sleep)
	return nil
}

func (w *wallClock) receive(_ context.Context, m mqtt.Message) error {
	now := w.now()
	if now.IsZero() {
		return nil
	}
	if w.bus.Maps(m.Topic) {
		w.readMapped(m, now)
		w.observe(w.bus.News(now)...)
		return nil
	}
	report, ok := w.decode(m)
	switch {
	case !ok:
		return nil
	case report.Kind == wire.Tick:
		w.complain(m.Topic, errors.New("the daemon follows ticks only with an external clock"))
		return nil
	case report.Time.After(now.Add(clockSkew)):
		w.complain(m.Topic, errors.New("its time lies in the future, so the time of arrival stands in"))
	}
	if report.Time.IsZero() || report.Time.After(now) {
		report.Time = now
	}
	w.bus.Note(m.Topic, report)
	w.observe(report)
	return nil
}
