// Package mpc is the rolling horizon: measurements go in, and setpoints and
// ledger entries come out. It touches no network, disk or clock, so the daemon
// and the offline commands all drive the same controller.
package mpc

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/hub"
	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/wire"
	"github.com/peerwatt/peerwatt/market"
)

// Controller runs one community. It is not safe for concurrent use.
type Controller struct {
	community *community.Community
	ledger    *ledger.Ledger
	stores    *stores
	baseline  []hub.State // the stores as they would be without trading

	calendar *calendar // nil until the first step
	until    time.Time // the end of the latest step
	// commanded is the end of the latest step that had setpoints.
	commanded time.Time

	plan                           *market.Outcome
	replanAt, tariffEnd, periodEnd time.Time
}

// Output is what one step brings.
type Output struct {
	// Setpoints has one for each hub, or none if there is no plan for the step.
	Setpoints []wire.Setpoint
	// Plan is set when the step began with a new one.
	Plan *market.Outcome
	// Bookings and Statements concern earlier steps.
	Bookings   []ledger.Booking
	Statements []ledger.Statement
}

// New returns a controller that starts at its first Step.
func New(c *community.Community) *Controller {
	return &Controller{community: c, ledger: ledger.New(c), stores: newStores(c)}
}

// Next returns when the next step begins. It is zero before the first.
func (c *Controller) Next() time.Time { return c.until }

// Step begins the step that holds now, unless that has begun already. This is
// Algorithm IV of the loss-aware pricing paper.
//
// The output is valid even with an error: if replanning fails, the last plan
// serves for as long as it reaches, and the next step tries again.
func (c *Controller) Step(ctx context.Context, now time.Time) (out Output, err error) {
	if now = now.UTC(); now.Before(c.until) {
		return out, nil
	}
	from, err := c.begin(now)
	if err != nil {
		return out, err
	}

	// Measure the state, and settle what the meters have delivered.
	c.stores.advance(from)
	var booksErr, planErr error
	out.Bookings, out.Statements, booksErr = c.ledger.Book(ctx, now)

	// Each settlement period starts the baseline from the stores as they are.
	if !from.Before(c.periodEnd) {
		c.periodEnd, c.replanAt = c.calendar.next(c.calendar.settle, from), from
		c.baseline = community.CloneStates(c.stores.states)
	}
	// So does a store's first measurement, which replaces the site file's guess.
	for _, s := range c.stores.discovered {
		c.baseline[s.hub][s.device], c.replanAt = c.stores.states[s.hub][s.device], from
	}
	c.stores.discovered = nil

	// Compute the baseline, the tariffs and the trades for a whole horizon.
	if !from.Before(c.replanAt) || from.After(c.commanded) {
		out.Plan, planErr = c.replan(ctx, from)
	}

	// Apply the plan's present step.
	out.Setpoints = c.apply(from, out.Plan != nil)
	return out, errors.Join(planErr, booksErr)
}

// Close settles everything up to now, as if the period ended there.
func (c *Controller) Close(ctx context.Context, now time.Time) (out Output, err error) {
	out.Bookings, out.Statements, err = c.ledger.Close(ctx, now.UTC())
	return out, err
}

// Plan clears the horizon that starts with the step holding at, from the
// stores' states in the site file.
func Plan(ctx context.Context, c *community.Community, at time.Time) (*market.Outcome, error) {
	calendar, err := newCalendar(c.Site, at)
	if err != nil {
		return nil, err
	}
	out, err := New(c).Step(ctx, calendar.floor(at))
	return out.Plan, err
}

// begin moves on to the step that holds now, and returns when it starts. The
// very first one starts at once, and is shorter for it.
func (c *Controller) begin(now time.Time) (from time.Time, err error) {
	if c.calendar == nil {
		if c.calendar, err = newCalendar(c.community.Site, now); err != nil {
			return from, err
		}
		from = now.Truncate(time.Second)
		c.commanded = from
	} else {
		from = c.calendar.floor(now)
	}
	c.until = c.calendar.floor(now).Add(c.calendar.step)
	return from, nil
}

func (c *Controller) replan(ctx context.Context, from time.Time) (*market.Outcome, error) {
	horizon := market.Horizon{State: c.stores.states, BaselineState: c.baseline, KeepRates: from.Before(c.tariffEnd)}
	if c.plan != nil {
		horizon.Rates = c.plan.Rates
	}
	tariffEnd := c.calendar.next(c.calendar.tariff, from)
	replanAt := earliest(c.calendar.next(c.calendar.replan, from), tariffEnd, c.periodEnd)

	steps, warnings, err := c.community.Forecast.Steps(c.calendar.horizon(from, replanAt))
	if err != nil {
		return nil, err
	}
	horizon.Steps = steps
	plan, err := market.Clear(ctx, c.community, horizon)
	if err != nil {
		return nil, fmt.Errorf("planning from %s: %w", stamp(from), err)
	}
	plan.Warnings = append(append(plan.Warnings, warnings...), c.stores.stale(from)...)
	c.plan, c.replanAt, c.tariffEnd = plan, replanAt, tariffEnd
	return plan, nil
}

func stamp(t time.Time) string { return t.Format(time.RFC3339) }
