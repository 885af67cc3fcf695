package daemon

import (
	"context"
	"time"

	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

// overrun is how long a step may go on after its plan's timeout before it counts as hung.
const overrun = 2 * time.Minute

// control takes up a site from a state.
func (r *runner) control(c *community.Community, state ledger.Checkpoint) {
	r.community, r.controller = c, mpc.Resume(c, state)
	r.controller.Hurry = func(ctx context.Context) (context.Context, context.CancelFunc) {
		return context.WithTimeout(ctx, c.Site.PlanTimeout)
	}
}

// due reports whether a new step has begun.
func (r *runner) due(now time.Time) bool { return !now.Before(r.controller.Next()) }

// step runs the controller, records the result, and only then publishes it.
func (r *runner) step(ctx context.Context, now time.Time) error {
	first := r.controller.Next().IsZero()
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
	if r.cutShort = first && fallback == wire.NoSetpoints; r.cutShort {
		return err
	}
	r.publish(ctx)

	r.monitor.Steps.Inc()
	if err != nil {
		r.Logger.Error("the step failed, and the next will try again", "error", err, "fallback", fallback)
	}
	if p := out.Plan; p != nil {
		p.Warnings = append(p.Warnings, r.bus.Warnings(now)...)
		r.Logger.Info("planned", "from", p.Traded.Steps[0].From, "steps", len(p.Traded.Steps), "took", took.Round(time.Millisecond))
		for _, warning := range p.Warnings {
			r.Logger.Warn("plan", "warning", warning)
		}
	}
	if out.Plan != nil || fallback != "" {
		r.monitor.Planned(took, out.Plan != nil)
		r.recorder.Plan(now, out.Plan, took)
	}
	if r.recorder.Setpoints(r.controller.Setpoints()); r.DryRun {
		r.logSetpoints()
	}
	r.recorder.Health(now, r.health)
	r.summarise(ctx)
	if len(r.complaints) >= maxComplaints {
		clear(r.complaints)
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
