package mpc

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/admm"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Agent is the controller of one private hub. Each step begins with setpoints for
// running alone, which the coordinator's order then replaces. Its books hold
// nothing but samples.
type Agent struct {
	*Controller

	// baselineStart is the baseline's state as the step began, if it did so here.
	baselineStart hub.State
	// draft is the plan that the latest rounds were about, until an order takes it up.
	draft *draft
	// outdated is set when the hub has strayed from the plan that it holds.
	outdated bool
}

type draft struct {
	*admm.Hub
	steps    []forecast.Step
	warnings []string
}

// ResumeAgent is Resume for a community that is the agent's hub alone.
func ResumeAgent(c *community.Community, from ledger.Checkpoint) *Agent {
	from.Agent = c.Hubs[0].Name
	return &Agent{Controller: Resume(c, from)}
}

// Step begins the step that holds now, unless that has begun already.
func (a *Agent) Step(ctx context.Context, now time.Time) (out Output, err error) {
	s := &a.state
	if now = now.UTC(); now.Before(s.Until) {
		return out, nil
	}
	from, err := a.begin(now)
	if err != nil {
		return out, err
	}
	a.stores.advance(from, s.Current)
	gap := a.bridge(from) != nil
	out.Samples = a.forecast.Learn(a.ledger.Account(now).Samples)
	a.rollCall(ctx, from)
	a.outdated = a.stores.discover() || gap || a.outdated || s.Fallback != ""
	a.baselineStart, a.draft = slices.Clone(a.stores.baseline[0]), nil

	s.Current, s.Fallback = nil, wire.NoSetpoints
	entry, err := a.alone(ctx, from)
	if err == nil {
		entry.From, s.Fallback = from, wire.Alone
		a.enter(entry)
	}
	return out, err
}

// Settle does nothing, as the coordinator settles.
func (a *Agent) Settle(context.Context, time.Time) (books ledger.Books, due bool, err error) {
	return books, false, nil
}

// Close does nothing either.
func (a *Agent) Close(context.Context, time.Time) (ledger.Books, error) { return ledger.Books{}, nil }

// Early reports whether a request is about a step that has not begun here.
func (a *Agent) Early(q wire.Request) bool {
	switch until := a.state.Until; {
	case q.Round != nil:
		return len(q.Round.Times) > 0 && !q.Round.Times[0].Before(until)
	case q.Order != nil:
		return !q.Order.From.Before(until)
	case q.Bill != nil:
		return !q.Bill.To.Before(until)
	}
	return false
}

// Answer replies to a request that is no order. The reply says that the hub declines
// if there is an error, whose own words may be private.
func (a *Agent) Answer(ctx context.Context, now time.Time, q wire.Request) (reply wire.Reply, err error) {
	switch reply.ID = q.ID; {
	case q.Round != nil:
		reply.Proposal, reply.Declined, err = a.propose(ctx, *q.Round)
	case q.Bill != nil:
		a.ledger.CatchUp(now.UTC())
		if saving, ok := a.ledger.Saving(*q.Bill); ok {
			reply.Saving = &saving
		} else {
			reply.Declined = "it still waits for readings"
		}
	case len(a.state.Plan) > 0 && !a.outdated && a.stores.discovered == nil && !a.surprised(a.Began()) && a.revision == a.community.Forecast.Revision():
		reply.Plan = a.state.Plan[0].Agreement.Plan
	}
	return reply, err
}

func (a *Agent) propose(ctx context.Context, r wire.Round) (p *wire.Proposal, declined string, err error) {
	if err = r.Check(); err == nil {
		err = a.keepTime(r.Times)
	}
	if err != nil {
		return nil, err.Error(), err
	}
	if !a.draft.isFor(r) {
		steps, warnings, err := a.forecast.Steps(r.Times)
		if err != nil {
			return nil, "it has no forecast", err
		}
		for i := range steps {
			steps[i].Buy, steps[i].Sell, steps[i].Gas = r.Buy[i], r.Sell[i], r.Gas[i]
		}
		// Until a coordinator that starts within the step did so, the hub was its own baseline.
		if e := a.state.Current; e != nil && r.Times[0].After(a.Began()) {
			a.stores.advance(r.Times[0], e)
			a.baselineStart = slices.Clone(a.stores.states[0])
		}
		a.revision = a.community.Forecast.Revision()
		a.catchUpBaseline()
		model := admm.NewHub(a.community.Hubs[0], steps, 0, a.ahead(a.stores.states, steps)[0], a.ahead([]hub.State{a.baselineStart}, steps)[0])
		a.draft = &draft{model, steps, append(warnings, a.stores.stale(r.Times[0])...)}
	}
	proposal, err := a.draft.Propose(ctx, r)
	if err != nil {
		return nil, "its solver failed", err
	}
	return &proposal, "", nil
}

// catchUpBaseline gives the baseline the sessions that were announced since the step began.
func (a *Agent) catchUpBaseline() {
	for i, level := range a.stores.baseline[0] {
		if !level.Session.Arrival.Equal(a.baselineStart[i].Session.Arrival) {
			a.baselineStart[i] = level
		}
		a.baselineStart[i].Session = level.Session
	}
}

// keepTime checks that a round starts with the present step.
func (a *Agent) keepTime(times []time.Time) error {
	step := a.community.Site.Step
	switch {
	case a.baselineStart == nil:
		return errors.New("it has restarted during this step")
	case times[1].Equal(a.state.Until):
		return nil
	case len(times) > 2 && times[2].Sub(times[1]) != step:
		return fmt.Errorf("its step is %v, and the coordinator's %v", step, times[2].Sub(times[1]))
	case times[1].Sub(a.state.Until)%step != 0 && times[1].After(a.Began()):
		// Steps count from the first start's midnight, which the two need not share.
		a.state.Anchor, a.calendar = times[1].Add(-step), nil
		return errors.New("its steps end at other times, until the next one")
	}
	return errors.New("its clock is in another step")
}

func (d *draft) isFor(r wire.Round) bool {
	if d == nil || len(d.steps) != len(r.Buy) {
		return false
	}
	for i, s := range d.steps {
		if !s.From.Equal(r.Times[i]) || !s.To.Equal(r.Times[i+1]) || s.Buy != r.Buy[i] || s.Sell != r.Sell[i] || s.Gas != r.Gas[i] {
			return false
		}
	}
	return true
}

// Follow takes an order for the present step, and reports whether that changes the
// setpoints. The warnings are those of a new plan.
func (a *Agent) Follow(o wire.Order) (changed bool, warnings []string, err error) {
	s := &a.state
	if warnings = a.adopt(o.Agreement); o.Agreement.Plan.IsZero() || s.Current == nil {
		return false, warnings, nil
	}
	i := a.planned(o.From)
	if i < 0 || !s.Plan[i].Agreement.Equal(o.Agreement) {
		return false, warnings, errors.New("the order is for a plan that the hub does not hold, so it runs alone")
	}
	if s.Current.Agreement.Equal(o.Agreement) {
		return false, warnings, nil
	}
	if o.From.After(s.Current.From) {
		a.stores.advance(latest(o.From, a.Began()), s.Current)
		a.ledger.Split(o.From)
	}
	entry := s.Plan[i]
	entry.From, entry.PeriodStart, entry.PeriodEnd, entry.Hubs = latest(s.Current.From, o.From), o.PeriodStart, o.PeriodEnd, slices.Clone(entry.Hubs)
	entry.Hubs[0].Alone = !o.Trades
	s.Current, s.Fallback = &entry, ""
	a.ledger.Amend(entry)
	a.stores.followBaseline(s.Current)
	return true, warnings, nil
}

// adopt makes the draft the hub's plan, if it is the one agreed on.
func (a *Agent) adopt(agreed wire.Agreement) (warnings []string) {
	d := a.draft
	if d == nil || !d.steps[0].From.Equal(agreed.Plan) {
		return nil
	}
	traded, isFirm := d.Schedule(agreed.Clearing)
	baseline, hasBaseline := d.Schedule(0)
	if !isFirm || !hasBaseline {
		return nil
	}
	// The ledger keeps a plan only along with rates.
	a.state.Plan, a.state.Rates, a.draft, a.outdated = nil, trade.Rates{{0}}, nil, false
	for t, step := range d.steps {
		entry := ledger.IdleEntry(a.community, step)
		p := &entry.Hubs[0]
		entry.Agreement, p.Alone, p.Planned, p.Baseline = agreed, false, traded.Operations[t], baseline.Operations[t]
		a.state.Plan = append(a.state.Plan, entry)
	}
	a.learnSizes(a.state.Plan...)
	return append(traded.Warnings, d.warnings...)
}
