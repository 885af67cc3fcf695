package daemon

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// maxEarly bounds the bytes of the messages that wait for their tick.
const maxEarly = 16 << 20

// lockstep follows a simulator's ticks. MQTT keeps no order between topics, so a
// state may come before or after the tick that it is stamped with.
type lockstep struct {
	*runner
	tick time.Time // the latest
	// early holds the messages that are stamped later than that, or not at all.
	early      []early
	earlyBytes int
	// heard holds the time of each hub's latest state.
	heard map[string]time.Time
	// waiting is set while a step waits for the hubs' states.
	waiting <-chan time.Time
}

type early struct {
	mqtt.Message
	stamp time.Time
}

func (e early) size() int { return len(e.Topic) + len(e.Payload) + 100 }

func (l *lockstep) now() time.Time { return l.tick }

func (l *lockstep) alarm() <-chan time.Time { return l.waiting }

func (l *lockstep) connected() {}

func (l *lockstep) ring(ctx context.Context) error {
	for _, name := range l.silent() {
		l.complain("hub "+name, errors.New("no state came with a tick, so the step went on without it"))
	}
	return l.answer(ctx)
}

func (l *lockstep) receive(ctx context.Context, m mqtt.Message) error {
	var report wire.Report
	if !l.bus.Maps(m.Topic) {
		var ok bool
		if report, ok = l.decode(m); !ok {
			return nil
		}
	}
	switch e := (early{m, report.Time}); {
	case report.Kind == wire.Tick:
		return l.advance(ctx, m.Topic, report.Time)
	case e.stamp.After(l.tick), e.stamp.IsZero() && l.waiting == nil:
		l.early, l.earlyBytes = append(l.early, e), l.earlyBytes+e.size()
		for ; l.earlyBytes > maxEarly; l.early = l.early[1:] {
			l.complain("the external clock", errors.New("too many states are waiting for their tick"))
			l.earlyBytes -= l.early[0].size()
		}
	default:
		if l.use(m); l.waiting != nil && len(l.silent()) == 0 {
			return l.answer(ctx)
		}
	}
	return nil
}

func (l *lockstep) advance(ctx context.Context, topic string, now time.Time) error {
	if now.Before(l.tick) {
		l.complain(topic, errors.New("the clock went back; restart the daemon for a new run"))
		return nil
	}
	if l.waiting != nil {
		if now.Equal(l.tick) {
			return nil
		}
		// The simulator has moved on, and this step must not be skipped.
		if err := l.answer(ctx); err != nil || ctx.Err() != nil {
			return err
		}
	}

	l.tick = now
	l.early = slices.DeleteFunc(l.early, func(e early) bool {
		arrived := !e.stamp.After(now)
		if arrived {
			l.earlyBytes -= e.size()
			l.use(e.Message)
		}
		return arrived
	})
	if l.due(now) && len(l.silent()) > 0 {
		l.waiting = l.clock.After(patience)
		return nil
	}
	return l.answer(ctx)
}

// use decodes a message anew, as the site may have changed while it waited.
func (l *lockstep) use(m mqtt.Message) {
	if l.bus.Maps(m.Topic) {
		l.readMapped(m, l.tick)
		return
	}
	report, ok := l.decode(m)
	if !ok {
		return
	}
	if report.Time.IsZero() {
		report.Time = l.tick
	}
	l.bus.Note(m.Topic, report)
	if l.observe(report); report.Kind == wire.HubReport && report.Time.After(l.heard[report.Hub]) {
		l.heard[report.Hub] = report.Time
	}
}

// silent names the hubs that are worth waiting for: not those that are already
// missing, nor mapped ones, which know nothing of ticks.
func (l *lockstep) silent() []string {
	var names []string
	for _, h := range l.community.Site.Hubs {
		if !l.heard[h.Name].Equal(l.tick) && len(h.Measurements) == 0 && !slices.Contains(l.controller.Missing(), h.Name) {
			names = append(names, h.Name)
		}
	}
	return names
}

// answer sends the setpoints for the latest tick.
func (l *lockstep) answer(ctx context.Context) error {
	l.waiting = nil
	if l.observe(l.bus.News(l.tick)...); l.due(l.tick) {
		return l.step(ctx, l.tick)
	}
	l.chores(ctx)
	return nil
}
