// Package simulation closes the loop between the controller and the emulator,
// in one process and without a broker.
package simulation

import (
	"context"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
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
	if err := c.CheckModelled(); err != nil {
		return nil, err
	}
	if err := span.Check(c); err != nil {
		return nil, err
	}
	controller := mpc.New(c)
	hubs := emulator.New(c, span.From, forecastErrors)

	var statements []ledger.Statement
	now := span.From
	for now.Before(span.To) {
		observe(c, hubs, controller)
		out, err := controller.Step(ctx, now)
		if err != nil {
			return nil, err
		}
		watch(now, controller.Checkpoint(), out.Books)
		statements = append(statements, out.Statements()...)

		for name, setpoint := range controller.Setpoints() {
			hubs.Command(c.HubIndex(name), setpoint)
		}
		now = span.Clip(controller.Next())
		if err := hubs.Run(now); err != nil {
			return nil, err
		}
	}

	observe(c, hubs, controller)
	books, err := controller.Close(ctx, now)
	watch(now, controller.Checkpoint(), books)
	return append(statements, books.Statements()...), err
}

// observe hands the emulator's measurements to the controller.
func observe(c *community.Community, hubs *emulator.Emulator, controller *mpc.Controller) {
	for h, state := range hubs.States() {
		// Observe's errors point to wrong wiring or units, which an emulated hub does not have.
		_ = controller.Observe(c.Hubs[h].Name, state)
	}
	feeder := c.Site.Feeder
	learnsFeederLoad := feeder != nil && feeder.LoadFactor != nil && feeder.LoadFactor.Learn
	if learnsFeederLoad {
		controller.ObserveFeeder(hubs.Feeder())
	}
}
