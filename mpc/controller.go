// Package mpc is the rolling horizon: measurements go in, and setpoints and
// ledger entries come out. It touches no network, disk or clock, so the daemon
// and the offline commands all drive the same controller.
package mpc

import (
	"context"
	"errors"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/admm"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/platform/schedule"
	"github.com/peerwatt/peerwatt/market"
)

// Controller runs one community. It is not safe for concurrent use.
type Controller struct {
	// Hurry, if set, limits the time that a plan may take.
	Hurry func(context.Context) (context.Context, context.CancelFunc)

	community *community.Community
	ledger    *ledger.Ledger
	stores    *stores
	calendar  *calendar // nil until this controller's first step
	memory    admm.Memory
	forecast  *forecast.Learner
	// revision is that of the feeds when the last plan was made. After a restart it is 0,
	// as their data may be newer than the stored plan.
	revision int64
	// unreachable lists the hubs whose agents missed this step's roll call.
	unreachable []int
	// state holds what the ledger and the stores do not.
	state ledger.Checkpoint
}

// Output is what one step brings.
type Output struct {
	// Plan is set when the step began with a new one.
	Plan *market.Outcome
	// Books concern earlier steps.
	ledger.Books
}

// New returns a controller that starts at its first Step.
func New(c *community.Community) *Controller { return Resume(c, ledger.Checkpoint{}) }

// Next returns when the next step begins. It is zero before the first.
func (c *Controller) Next() time.Time { return c.state.Until }

// Began returns when the latest step did.
func (c *Controller) Began() time.Time { return c.stores.at }

// Step begins the step that holds now, unless that has begun already. This is
// Algorithm IV of the loss-aware pricing paper.
//
// The output is valid even with an error: if replanning fails, the step falls
// back, and the next one tries again.
func (c *Controller) Step(ctx context.Context, now time.Time) (out Output, err error) {
	if now = now.UTC(); now.Before(c.state.Until) {
		return out, nil
	}
	from, err := c.begin(now)
	if err != nil {
		return out, err
	}

	// Measure the state, and settle what the meters have delivered.
	c.stores.advance(from, c.state.Current)
	notes := c.bridge(from)
	var booksErr, planErr error
	out.Books, booksErr = c.book(ctx, now)

	// Compute the baseline, the tariffs and the trades for a whole horizon: when
	// that is due, or the last plan no longer fits the hubs.
	changed, discovered := c.rollCall(ctx, from), c.stores.discover()
	if changed || discovered || len(notes) > 0 || c.surprised(from) || c.revision != c.community.Forecast.Revision() {
		c.state.ReplanAt = from
	}
	if !from.Before(c.state.ReplanAt) {
		if out.Plan, planErr = c.replan(ctx, from); planErr == nil {
			notes = append(notes, out.Plan.Warnings...)
		}
	}

	// Apply the plan's present step.
	notes = append(notes, c.community.Forecast.Estimates(from, c.state.Until)...)
	return out, errors.Join(planErr, c.apply(ctx, from, planErr != nil, notes), booksErr)
}

func (c *Controller) book(ctx context.Context, now time.Time) (ledger.Books, error) {
	books, err := c.ledger.Book(ctx, now)
	books.Samples = c.forecast.Learn(books.Samples)
	return books, err
}

// Settle settles a period that has ended, if its last readings have come since
// the step began. It reports false if there was nothing to do.
func (c *Controller) Settle(ctx context.Context, now time.Time) (books ledger.Books, due bool, err error) {
	if due = c.ledger.Due(now.UTC()); due {
		books, err = c.book(ctx, now.UTC())
	}
	return books, due, err
}

// SoFar returns the running period as if it were settled now, if it has begun.
func (c *Controller) SoFar(ctx context.Context) (s ledger.Settlement, ok bool, err error) {
	return c.ledger.SoFar(ctx)
}

// Close settles everything up to now, as if the period ended there.
func (c *Controller) Close(ctx context.Context, now time.Time) (ledger.Books, error) {
	return c.ledger.Close(ctx, now.UTC())
}

// Plan clears the horizon that starts with the step holding at, from the
// stores' states in the site file.
func Plan(ctx context.Context, c *community.Community, at time.Time) (*market.Outcome, error) {
	controller := New(c)
	if _, err := controller.begin(at.UTC()); err != nil {
		return nil, err
	}
	plan, err := controller.replan(ctx, controller.calendar.floor(at))
	if err == nil {
		steps := plan.Traded.Steps
		plan.Warnings = append(plan.Warnings, c.Forecast.Estimates(steps[0].From, steps[len(steps)-1].To)...)
	}
	return plan, err
}

// begin moves on to the step that holds now, and returns when it starts. The
// first one after a start does so at once, and is shorter for it.
func (c *Controller) begin(now time.Time) (from time.Time, err error) {
	s := &c.state
	if s.Anchor.IsZero() {
		s.Anchor = schedule.Midnight(now, c.community.Site.Timezone)
	}
	if c.calendar == nil {
		calendar, err := newCalendar(c.community.Site, s.Anchor)
		if err != nil {
			return from, err
		}
		// A moment's delay is not worth a step of its own.
		if c.calendar = calendar; s.Until.IsZero() || now.Sub(s.Until) > c.calendar.step/10 {
			from = now.Truncate(time.Second)
		}
	}
	from, s.Until = latest(from, c.calendar.floor(now), s.Until), c.calendar.floor(now).Add(c.calendar.step)
	return from, nil
}

func stamp(t time.Time) string { return t.Format(time.RFC3339) }
