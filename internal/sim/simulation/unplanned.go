package simulation

import (
	"context"
	"math"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/billing/metering"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

// unplannedPeriod is how often a run without plans is settled. That bounds the steps held in memory.
const unplannedPeriod = 30 * 24 * time.Hour

// RunUnplanned simulates a site without a controller. Batteries serve their own meters, chargers
// serve on arrival, thermostats do the rest, and the meters are shared at no tariff. Each hub's
// baseline is its own meter, so [Result.AloneCosts] gives what it pays with a plain battery.
//
// Of the simulation's options, only Span, Errors, Truth and Watch apply. Watch gets an empty state.
func (s Simulation) RunUnplanned(ctx context.Context, c *community.Community) (Result, error) {
	truth, hubs, err := s.startHubs(c)
	if err != nil {
		return Result{}, err
	}
	free := c.Site.Market
	free.Tariff = config.Tariff{Policy: tariff.Constant}
	c = c.Under(free)
	meters := metering.New(c, metering.State{})
	u := &unplannedLoop{
		run:    run{Simulation: s, community: c, hubs: hubs},
		meters: meters,
		ledger: ledger.New(c, meters, ledger.Pending{}),
	}
	u.commandSelfConsumption()
	for hubs.Now().Before(s.Span.To) {
		if err := u.step(ctx); err != nil {
			return Result{}, err
		}
	}
	if err := u.book(ctx, u.ledger.Close); err != nil {
		return Result{}, err
	}
	u.result.StoredValue, err = valueStores(truth, s.Span, measuredSOC(hubs))
	u.result.BaselineStoredValue = u.result.StoredValue
	return u.result, err
}

// unplannedLoop is a simulation without a controller, while it runs.
type unplannedLoop struct {
	run
	meters *metering.Meters
	ledger *ledger.Ledger
}

// commandSelfConsumption gives each hub its one setpoint, which concerns only its batteries.
func (u *unplannedLoop) commandSelfConsumption() {
	for h, model := range u.community.Hubs {
		commands := map[string]wire.DeviceSetpoint{}
		for _, d := range model.Devices {
			if d.Store && d.Electric {
				commands[d.Name] = wire.DeviceSetpoint{Mode: wire.SelfConsume}
			}
		}
		u.hubs.Command(h, wire.Setpoint{ValidFrom: u.Span.From, ValidUntil: u.Span.To, Devices: commands})
	}
}

// step books the steps so far, and plays the one that begins now.
func (u *unplannedLoop) step(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := u.book(ctx, u.ledger.Book); err != nil {
		return err
	}
	start := u.hubs.Now()
	end := u.Span.Clip(u.hubs.StepEnd())
	conditions, _, err := u.community.Forecast.Steps([]time.Time{start, end})
	if err != nil {
		return err
	}
	step := plan.IdleStep(u.community, conditions[0])
	step.Shared = true
	step.PeriodEnd = u.Span.From.Add(start.Sub(u.Span.From).Truncate(unplannedPeriod) + unplannedPeriod)
	step.TariffEnd = step.PeriodEnd
	u.meters.Open(step)

	if err := u.hubs.Run(end); err != nil {
		return err
	}
	u.addOwnCost(end.Sub(start))
	return nil
}

// book reads the meters, and records what one of the ledger's methods then makes final.
func (u *unplannedLoop) book(ctx context.Context, method func(context.Context, time.Time) (ledger.Books, error)) error {
	for h, state := range u.hubs.States() {
		model := u.community.Hubs[h]
		bounds := metering.BoundsOf(model, math.Abs(state.ElectricityKW.Value)+state.HeatKW.Value, false)
		// Observe's errors point to counters that stray, which those of an emulated hub do not.
		_ = u.meters.Observe(model, state, bounds)
	}
	books, err := method(ctx, u.hubs.Now())
	u.record(books, func() mpc.Checkpoint { return mpc.Checkpoint{} })
	return err
}
