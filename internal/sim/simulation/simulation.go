// Package simulation closes the loop between the controller and the emulator,
// in one process and without a broker.
package simulation

import (
	"cmp"
	"context"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/mpc"
)

// Run simulates from one time to another, and returns each period's statement.
// The last period is settled early if need be. progress hears how far it is.
func Run(ctx context.Context, c *community.Community, span emulator.Span, errors emulator.Errors, progress func(time.Time)) ([]ledger.Statement, error) {
	return Watch(ctx, c, span, errors, func(now time.Time, _ mpc.Checkpoint, _ ledger.Books) { progress(now) })
}

// Watcher hears of each step's start and of the end: the controller's state, and what has
// become final.
type Watcher func(now time.Time, state mpc.Checkpoint, books ledger.Books)

// Watch is Run for a caller that needs more than the statements.
func Watch(ctx context.Context, c *community.Community, span emulator.Span, errors emulator.Errors, watch Watcher) ([]ledger.Statement, error) {
	if err := cmp.Or(c.CheckModelled(), span.Check(c)); err != nil {
		return nil, err
	}
	controller, hubs := mpc.New(c), emulator.New(c, span.From, errors)
	var statements []ledger.Statement
	for now := span.From; ; {
		for h, state := range hubs.States() {
			// Its doubts are about wiring and units, which are right here.
			_ = controller.Observe(c.Hubs[h].Name, state)
		}
		if feeder := c.Site.Feeder; feeder != nil && feeder.LoadFactor != nil && feeder.LoadFactor.Learn {
			controller.ObserveFeeder(hubs.Feeder())
		}
		if !now.Before(span.To) {
			books, err := controller.Close(ctx, now)
			watch(now, controller.Checkpoint(), books)
			return append(statements, books.Statements()...), err
		}

		out, err := controller.Step(ctx, now)
		if err != nil {
			return nil, err
		}
		watch(now, controller.Checkpoint(), out.Books)
		statements = append(statements, out.Statements()...)
		for name, setpoint := range controller.Setpoints() {
			hubs.Command(c.HubIndex(name), setpoint)
		}
		now = span.Within(controller.Next())
		if err := hubs.Run(now); err != nil {
			return nil, err
		}
	}
}
