package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/market"
	"github.com/peerwatt/peerwatt/mpc"
)

// overrun is how long a step may go on after its plan's timeout before it counts as hung.
const overrun = 2 * time.Minute

// control takes up a site from a state.
func (r *runner) control(c *community.Community, state mpc.Checkpoint) {
	if r.community = c; r.agent != nil {
		r.agent.hub = mpc.ResumeAgent(c, state)
		r.controller = r.agent.hub
		return
	}
	coordinator := mpc.Resume(c, state)
	coordinator.PlanTimeout = c.Site.PlanTimeout
	coordinator.Reach(r)
	r.controller = coordinator
}

// Ask is that of wire.Agents.
func (r *runner) Ask(ctx context.Context, requests map[string]wire.Request) map[string]wire.Reply {
	return r.bus.Ask(ctx, requests)
}

// due reports whether a new step has begun.
func (r *runner) due(now time.Time) bool { return !now.Before(r.controller.Next()) }

// step runs the controller, records the result, and only then publishes it.
func (r *runner) step(ctx context.Context, now time.Time) error {
	first := r.controller.Next().IsZero()
	if !r.supplied(ctx, now) && first {
		r.assess()
		return nil
	}
	if r.hold(now); !r.sent {
		r.controller.Withdraw()
	}
	var out mpc.Output
	var err error
	took := r.watch(func() { out, err = r.controller.Step(ctx, now) })
	r.unsaved, r.dirty, r.recorded, r.sent = r.unsaved.Plus(out.Books), true, false, false
	if r.cutShort = ctx.Err() != nil; r.cutShort {
		return nil
	}
	fallback := r.controller.Fallback()
	if r.cutShort = first && fallback == wire.NoSetpoints; r.cutShort && r.agent == nil {
		return err
	} else if r.cutShort { // the coordinator may yet bring another clock
		r.control(r.community, mpc.Checkpoint{})
		r.complain("the first step", err)
		r.dirty, r.recorded, r.sent = false, true, true
		return nil
	}
	if r.agent != nil {
		r.agent.began(ctx)
	} else {
		r.publish(ctx)
		r.report(ctx, now, out.Plan, took)
	}
	r.monitor.Steps.Inc()
	if err != nil {
		r.Logger.Error("the step failed, and the next will try again", "error", err, "fallback", fallback)
	}
	if len(r.complaints) >= maxComplaints {
		clear(r.complaints)
	}
	return nil
}

// report logs a coordinator's step, and its plan if it has a new one.
func (r *runner) report(ctx context.Context, now time.Time, p *market.Outcome, took time.Duration) {
	if p != nil {
		p.Warnings = append(p.Warnings, r.bus.Warnings(now)...)
		r.planWarnings = p.Warnings
		log := r.Logger
		if p.Effort.Rounds != nil {
			log = log.With("rounds", p.Effort.TotalRounds())
		}
		log.Info("planned", "from", p.Traded.Steps[0].From, "steps", len(p.Traded.Steps), "took", took.Round(time.Millisecond))
		for _, warning := range p.Warnings {
			r.Logger.Warn("plan", "warning", warning)
		}
	}
	if p != nil || r.controller.Fallback() != "" {
		r.monitor.Planned(took, p != nil)
		r.recorder.Plan(now, p, took)
	}
	if r.recorder.Setpoints(r.controller.Setpoints()); r.DryRun {
		r.logSetpoints()
	}
	r.recorder.Health(now, r.health)
	r.present()
	r.summarise(ctx)
}

// supplied refreshes the feeds, and reports whether there are prices to plan with. It waits
// for a service only at a start without data, and in a simulation, which must be repeatable.
func (r *runner) supplied(ctx context.Context, now time.Time) bool {
	if r.community.Forecast.Feeds() == nil {
		return true
	}
	if r.feeds.Refresh(ctx, now); r.ExternalClock || r.community.Forecast.Estimates(now, now.Add(time.Second)) != nil && r.controller.Next().IsZero() {
		r.watch(r.feeds.Wait)
	}
	return r.lack(now) == nil
}

// lack returns which feed keeps the site from being planned, if one does.
func (r *runner) lack(now time.Time) error {
	if _, _, err := r.community.Forecast.Steps([]time.Time{now, now.Add(time.Second)}); errors.Is(err, forecast.ErrNoData) {
		return err
	}
	return nil
}

// watch does long work, and keeps up the pulse for as long as that may take.
func (r *runner) watch(work func()) (took time.Duration) {
	began, done := r.clock.Now(), make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	for {
		select {
		case <-done:
			return r.clock.Now().Sub(began)
		case <-r.pulse:
			if r.clock.Now().Sub(began) < r.community.Site.PlanTimeout+overrun {
				r.beat()
			}
		}
	}
}

// settle does not let a period whose last readings have come wait for the next step.
func (r *runner) settle(ctx context.Context, now time.Time) {
	books, due, err := r.controller.Settle(ctx, now)
	if r.unsaved, r.dirty = r.unsaved.Plus(books), r.dirty || due; err != nil && ctx.Err() == nil {
		r.Logger.Error("settling failed, and the next step will try again", "error", err)
	}
}
