package daemon

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/wire"
)

// maxEarly bounds the reports that wait for their tick.
const maxEarly = 1 << 16

// lockstep follows a simulator's ticks. MQTT keeps no order between topics, so a
// state may come before or after the tick that it is stamped with.
type lockstep struct {
	*runner
	now   time.Time     // the latest tick
	early []wire.Report // stamped later than that, or not at all
	// heard holds the time of each hub's latest state.
	heard map[string]time.Time
	// waiting is set while a step waits for the hubs' states.
	waiting <-chan time.Time
}

// followTicks steps on the external clock, and returns its last time.
func (r *runner) followTicks(ctx context.Context) (time.Time, error) {
	l := &lockstep{runner: r, heard: map[string]time.Time{}}
	for resend := r.clock.After(resendEvery); ; {
		var err error
		select {
		case <-ctx.Done():
			return l.now, nil
		case <-resend:
			r.send(l.now)
			resend = r.clock.After(resendEvery)
		case <-l.waiting:
			l.complainOfSilence()
			err = l.answer(ctx)
		case m := <-r.bus.Messages():
			if report, ok := r.decode(m); ok {
				err = l.receive(ctx, m.Topic, report)
			} else if m.Connected {
				r.send(l.now)
			}
		}
		if err != nil {
			return l.now, err
		}
	}
}

func (l *lockstep) receive(ctx context.Context, topic string, report wire.Report) error {
	switch {
	case report.Kind == wire.Tick:
		return l.tick(ctx, topic, report.Time.UTC())
	case report.Time.After(l.now), report.Time.IsZero() && l.waiting == nil:
		if len(l.early) == maxEarly {
			l.complain(topic, errors.New("too many states are waiting for their tick"))
			l.early = slices.Delete(l.early, 0, maxEarly/2)
		}
		l.early = append(l.early, report)
	default:
		if l.use(report); l.waiting != nil && l.heardAll() {
			return l.answer(ctx)
		}
	}
	return nil
}

func (l *lockstep) tick(ctx context.Context, topic string, now time.Time) error {
	if now.Before(l.now) {
		l.complain(topic, errors.New("the clock went back; restart the daemon for a new run"))
		return nil
	}
	if l.waiting != nil {
		if now.Equal(l.now) {
			return nil
		}
		// The simulator has moved on, and this step must not be skipped.
		if err := l.answer(ctx); err != nil {
			return err
		}
	}

	l.now = now
	l.early = slices.DeleteFunc(l.early, func(report wire.Report) bool {
		arrived := !report.Time.After(now)
		if arrived {
			l.use(report)
		}
		return arrived
	})
	if l.due(now) && !l.heardAll() {
		l.waiting = l.clock.After(patience)
		return nil
	}
	return l.answer(ctx)
}

func (l *lockstep) use(report wire.Report) {
	if report.Time.IsZero() {
		report.Time = l.now
	}
	if l.observe(report); report.Kind == wire.HubReport && report.Time.After(l.heard[report.Hub]) {
		l.heard[report.Hub] = report.Time
	}
}

func (l *lockstep) heardAll() bool { return len(l.silent()) == 0 }

func (l *lockstep) silent() []string {
	var names []string
	for _, h := range l.community.Hubs {
		if !l.heard[h.Name].Equal(l.now) {
			names = append(names, h.Name)
		}
	}
	return names
}

func (l *lockstep) complainOfSilence() {
	for _, name := range l.silent() {
		l.complain("hub "+name, errors.New("no state came with a tick, so the step went on without it"))
	}
}

// answer sends the setpoints for the latest tick.
func (l *lockstep) answer(ctx context.Context) error {
	if l.waiting = nil; l.due(l.now) {
		if err := l.step(ctx, l.now); err != nil {
			return err
		}
	}
	l.send(l.now)
	return nil
}
