// Package simulation closes the loop between the controller and the emulator,
// in one process and without a broker.
package simulation

import (
	"context"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

// Run simulates a span, and returns each period's statement. The last period is settled early if
// the span ends within it. Run calls progress with each simulated time.
func Run(
	ctx context.Context,
	c *community.Community,
	span emulator.Span,
	forecastErrors emulator.ForecastErrors,
	progress func(time.Time),
) ([]ledger.Statement, error) {
	watch := func(now time.Time, _ mpc.Checkpoint, _ ledger.Books) { progress(now) }
	return Watch(ctx, c, span, forecastErrors, watch)
}

// Watcher is called at the start of each step, and at the end of the span. It gets the controller's
// state, and the books that have become final since the last call.
type Watcher func(now time.Time, state mpc.Checkpoint, books ledger.Books)

// Watch is [Run] for a caller that needs more than the statements.
func Watch(
	ctx context.Context,
	c *community.Community,
	span emulator.Span,
	forecastErrors emulator.ForecastErrors,
	watch Watcher,
) ([]ledger.Statement, error) {
	result, err := Simulation{Span: span, Errors: forecastErrors, Watch: watch}.Run(ctx, c)
	return result.Statements, err
}

// Simulation says how to run a site. Each field but Span is optional.
type Simulation struct {
	Span   emulator.Span
	Errors emulator.ForecastErrors
	Watch  Watcher
	// WatchPlayed is called at the end of each step. It gets the step's plan, with what the devices
	// really did in place of the planned operations.
	WatchPlayed func(plan.Step)

	// The other fields make a harness for tests of the controller.

	// Truth is the site that the hubs play, in place of the controller's. It has the same hubs and
	// devices, in the same order.
	Truth         *community.Community
	Imperfections emulator.Imperfections
	// TickEvery spaces the ticks within a step evenly, in place of the emulator's own pace.
	TickEvery time.Duration
	// WatchTick is called at each tick, also at a step's start.
	WatchTick func(Tick)
}

// Tick is a moment at which the hubs have reported and got their setpoints. Its maps are indexed
// by the hubs' names.
type Tick struct {
	Time time.Time
	// Setpoints hold from now on.
	Setpoints map[string]wire.Setpoint
	// States and DrawKW are true, whatever was reported. Their powers are means since the last tick.
	States map[string]wire.State
	DrawKW map[string]float64
}

// Result is what a simulation brings. Its amounts are in the site's currency.
type Result struct {
	// Statements has one for each period. The last is settled early if the span ends within it.
	Statements []ledger.Statement
	// OwnCost is the wear less the utility of all devices.
	OwnCost float64
	// StoredValue is that of the emulated stores, and BaselineStoredValue that of the baseline's.
	StoredValue, BaselineStoredValue StoredValue
}

// Cost returns all hubs' bills, plus the own cost, less the value of the energy stored.
func (r Result) Cost() float64 {
	cost := r.OwnCost - r.StoredValue.Sum()
	for _, statement := range r.Statements {
		cost += statement.Sum().Cost
	}
	return cost
}

// AloneCosts returns each hub's baseline cost less the value of the energy that its baseline
// stored, by the hub's name.
func (r Result) AloneCosts() map[string]float64 {
	costs := map[string]float64{}
	for _, statement := range r.Statements {
		for _, bill := range statement.Hubs {
			costs[bill.Name] += bill.BaselineCost
		}
	}
	for name, value := range r.BaselineStoredValue {
		costs[name] -= value
	}
	return costs
}

// Run simulates a site.
func (s Simulation) Run(ctx context.Context, c *community.Community) (Result, error) {
	truth, hubs, err := s.startHubs(c)
	if err != nil {
		return Result{}, err
	}
	if err := hubs.Impair(s.Imperfections); err != nil {
		return Result{}, err
	}
	l := &loop{run: run{Simulation: s, community: c, hubs: hubs}, controller: mpc.New(c)}
	for hubs.Now().Before(s.Span.To) {
		if err := l.step(ctx); err != nil {
			return Result{}, err
		}
	}
	if err := l.finish(ctx); err != nil {
		return Result{}, err
	}
	l.result.StoredValue, err = valueStores(truth, s.Span, measuredSOC(hubs))
	if err != nil {
		return Result{}, err
	}
	l.result.BaselineStoredValue, err = valueStores(c, s.Span, l.baselineSOC())
	return l.result, err
}
