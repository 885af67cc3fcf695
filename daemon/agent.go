package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/agentrpc"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

// agent is what a runner needs besides, to run one private hub.
type agent struct {
	*runner
	hub    *mpc.Agent
	market *agentrpc.Agent

	// waiting is set while the step's setpoints are held back for the coordinator's
	// order. heard is when that last spoke, and lost is set once it has been silent for
	// too long.
	waiting  <-chan time.Time
	heard    time.Time
	deadline time.Duration
	lost     bool
	// held is a request that came before its step, at the time heard.
	held *wire.Request
	// commanding is set once it has commanded the hub's devices, until it hands them over.
	commanding bool
	// forwarded holds the time of each counter that was last passed on.
	forwarded map[string]time.Time
}

// messages and alarm never deliver to a runner that is no agent.
func (a *agent) messages() <-chan mqtt.Message {
	if a == nil {
		return nil
	}
	return a.market.Messages()
}

func (a *agent) alarm() <-chan time.Time {
	if a == nil {
		return nil
	}
	return a.waiting
}

// unexpected reports whether the coordinator takes the hub for one of its own, and so
// commands it itself.
func (a *agent) unexpected() bool { return a != nil && a.market.Unexpected() }

// handOver leaves the devices safe, as the coordinator may not know how to reach them.
func (a *agent) handOver() {
	if a.commanding {
		a.command(nil)
	}
	a.commanding = false
}

// began follows the start of a step.
func (a *agent) began(ctx context.Context) {
	a.waiting = nil
	if !a.market.Gone() && !a.lost {
		a.waiting = a.clock.After(a.silence())
	}
	q, age := a.held, a.clock.Now().Sub(a.heard)
	if a.held, a.heard = nil, a.clock.Now(); q != nil && (q.Order != nil || age < a.deadline) {
		a.serve(ctx, q)
	}
	if !a.sent && a.waiting == nil {
		a.release(ctx)
	}
}

// silence is how long a coordinator may say nothing while it waits for others.
func (a *agent) silence() time.Duration {
	return max(a.deadline, agentrpc.Deadline(a.community.Site))*5/4 + 2*patience
}

// ring gives up on the order, unless the coordinator has spoken in the meantime. Its
// will does not end the wait sooner, as that also comes when it only fails over.
func (a *agent) ring(ctx context.Context) {
	if left := a.silence() - a.clock.Now().Sub(a.heard); left > 0 && left <= a.silence() {
		a.waiting = a.clock.After(left)
		return
	}
	a.lost = true
	a.release(ctx)
}

// release lets the step's setpoints go out.
func (a *agent) release(ctx context.Context) {
	a.waiting = nil
	a.publish(ctx)
	if !a.unexpected() {
		a.recorder.Setpoints(a.hub.Setpoints())
	}
}

func (a *agent) receive(ctx context.Context, m mqtt.Message) {
	q, err := a.market.Receive(m)
	a.tried(m.Topic, err)
	if external, known := a.market.Clock(); known {
		a.followClock(external)
	}
	if q == nil {
		return
	}
	if a.heard, a.lost = a.clock.Now(), false; q.WithinSeconds > 0 {
		a.deadline = time.Duration(min(q.WithinSeconds, a.community.Site.Step.Seconds()/2) * float64(time.Second))
	}
	a.serve(ctx, q)
}

// followClock takes up the coordinator's kind of clock. Steps by the other kind are
// then forgotten, which a ledger must not be.
func (a *agent) followClock(external bool) {
	switch {
	case external == a.ExternalClock:
	case a.store != nil && !a.hub.Next().IsZero():
		a.complain("the clock", errors.New("the coordinator keeps another kind of time than this data folder; use a new folder to join it"))
	default:
		a.Logger.Info("following the coordinator's clock", "external", external)
		a.ExternalClock, a.waiting, a.forwarded = external, nil, map[string]time.Time{}
		a.control(a.community, mpc.Checkpoint{})
		a.setPace()
		if a.sent = true; a.bus.Online() {
			a.pace.connected()
		}
	}
}

func (a *agent) serve(ctx context.Context, q *wire.Request) {
	switch a.held = nil; {
	case q.Round != nil && a.hub.Next().IsZero() && !a.bus.Online():
		a.tried("sending a reply", a.market.Reply(wire.Reply{ID: q.ID, Declined: "it has not reached its devices"}))
	case a.hub.Early(*q):
		a.held = q
	case q.Order != nil:
		a.follow(ctx, *q.Order)
	default:
		var reply wire.Reply
		var err error
		a.watch(func() {
			ctx, cancel := context.WithTimeout(ctx, a.silence())
			defer cancel()
			reply, err = a.hub.Answer(ctx, a.pace.now(), *q)
		})
		// What a bill has covered is on record before it is told.
		if a.complain("a round", err); reply.Saving != nil {
			a.dirty = true
			a.save(ctx)
		}
		a.tried("sending a reply", a.market.Reply(reply))
	}
}

func (a *agent) follow(ctx context.Context, o wire.Order) {
	if !o.To.Equal(a.hub.Next()) {
		return // it is late
	}
	changed, warnings, err := a.hub.Follow(o)
	a.complain("an order", err)
	for _, warning := range warnings {
		a.Logger.Warn("plan", "warning", warning)
	}
	if changed {
		a.dirty, a.recorded = true, false
	}
	if changed || a.waiting != nil {
		a.release(ctx)
	}
}

// forward passes a report's counters on, which also shows that the hub is alive. On a
// shared broker they come back, and are then no news.
func (a *agent) forward(report wire.Report) {
	if a == nil {
		return
	}
	s, news := wire.State{Time: report.Time, Counters: report.Counters}, false
	note := func(signal string, after time.Duration) {
		if s.Time.Sub(a.forwarded[signal]) >= after {
			a.forwarded[signal], news = s.Time, true
		}
	}
	for counter := range s.Values("") {
		note(counter, 1)
	}
	if note("", min(time.Minute, a.community.Site.Step/2)); news {
		a.tried("sending the meter", a.market.Meter(s))
	}
}
