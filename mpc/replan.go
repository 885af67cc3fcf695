package mpc

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/market"
)

func (c *Controller) replan(ctx context.Context, from time.Time) (*market.Outcome, error) {
	s := &c.state
	tariffEnd := c.calendar.next(c.calendar.tariff, from)
	replanAt := earliest(c.calendar.next(c.calendar.replan, from), tariffEnd)
	revision := c.community.Forecast.Revision()
	steps, warnings, err := c.forecast.Steps(c.calendar.horizon(from, replanAt))
	if err != nil {
		return nil, err
	}

	horizon := market.Horizon{
		Steps: steps, State: c.ahead(c.stores.states, steps), BaselineState: c.ahead(c.stores.baseline, steps),
		Rates: s.Rates, KeepRates: s.Rates != nil && from.Before(s.TariffEnd),
		Agents: c.ledger.Agents, Unreachable: c.unreachable, Memory: &c.memory,
	}
	if model := c.community.Lookahead; model != nil { // its prices serve for one step
		horizon.Prices = model.Prices(lookahead.Situation{Site: c.community.Site, Hubs: c.community.Hubs, States: horizon.State, Steps: steps})
		replanAt = steps[0].To
	}
	for _, name := range s.Missing {
		horizon.Absent = append(horizon.Absent, c.community.HubIndex(name))
		if !slices.Contains(c.unreachable, c.community.HubIndex(name)) { // the plan names those
			warnings = append(warnings, fmt.Sprintf("hub %s has not reported since %s, and so does not trade", name, stamp(s.Heard[name])))
		}
	}
	if c.Hurry != nil {
		var cancel context.CancelFunc
		ctx, cancel = c.Hurry(ctx)
		defer cancel()
	}
	plan, err := market.Clear(ctx, c.community, horizon)
	if errors.Is(err, context.DeadlineExceeded) {
		err = errors.New("it took longer than plan_timeout")
	}
	if err != nil {
		return nil, fmt.Errorf("planning from %s: %w", stamp(from), err)
	}
	plan.Warnings = append(append(plan.Warnings, warnings...), c.stores.stale(from)...)

	s.Plan, s.Rates, s.ReplanAt, s.TariffEnd = nil, plan.Rates, replanAt, tariffEnd
	for i, step := range plan.Traded.Steps {
		entry := ledger.NewEntry(c.community, step, plan.Baseline.Steps[i], plan.Rates)
		if plan.Traded.Clearing > 0 {
			entry.Agreement = wire.Agreement{Plan: from, Clearing: plan.Traded.Clearing}
		}
		for _, p := range entry.Hubs {
			if p.Private != nil {
				p.Private.Agreed = !slices.Contains(plan.LeftOut, p.Name)
			}
		}
		s.Plan = append(s.Plan, entry)
	}
	c.revision = revision
	c.leaveOut(plan.LeftOut)
	c.learnSizes(s.Plan...)
	return plan, nil
}
