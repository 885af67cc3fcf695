package ledger

import (
	"slices"

	"github.com/peerwatt/peerwatt/internal/dispatch"
	"github.com/peerwatt/peerwatt/internal/hub"
	"github.com/peerwatt/peerwatt/internal/trade"
)

// Booking is a step as it was billed.
type Booking struct {
	// Metered has the meters' readings and the trades that were delivered.
	// Baseline is the baseline's setpoints, replayed on the measured demand and sun.
	Metered, Baseline dispatch.Step
	Planned           []trade.Trade
	// Estimated marks the hubs whose meters did not cover the step.
	Estimated []bool

	guessed []bool // the hubs whose demand or sun was not measured
	notes   []string
}

// booking works out what happened in a step, from the readings that it has.
func (l *Ledger) booking(e *openEntry) Booking {
	hubs, conditions := l.community.Hubs, e.Planned.Step
	conditions.Hubs = slices.Clone(conditions.Hubs)
	b := Booking{
		Metered: dispatch.Step{Step: conditions}, Baseline: dispatch.Step{Step: conditions},
		Planned: e.Planned.Trades, Estimated: make([]bool, len(hubs)), guessed: make([]bool, len(hubs)),
	}
	for h, each := range hubs {
		// A signal that is expected to be zero, such as the gas of a hub without
		// a burner, is not missed.
		mean := func(signal int, standInKW float64, missed *bool) float64 {
			total := e.sums[h][signal]
			kw, measured := total.mean(conditions.To.Sub(conditions.From), standInKW)
			*missed = *missed || !measured && (kw != 0 || signal == importSignal)
			return kw
		}
		demand, sun := &conditions.Hubs[h], make([]float64, len(each.Devices))
		demand.ElectricityKW = mean(electricitySignal, demand.ElectricityKW, &b.guessed[h])
		demand.HeatKW = mean(heatSignal, demand.HeatKW, &b.guessed[h])
		for i, d := range each.Devices {
			sun[i] = mean(sunSignal+i, d.AvailableKW(conditions), &b.guessed[h])
		}
		replay := func(planned dispatch.Step) trade.Meter {
			return trade.Steady(hub.Totals(*demand, each.Replay(planned.Operations[h], *demand, sun)))
		}

		expected := replay(e.Planned)
		b.Baseline.Meters = append(b.Baseline.Meters, replay(e.Baseline))
		b.Metered.Meters = append(b.Metered.Meters, trade.Meter{
			ImportKW: mean(importSignal, expected.ImportKW, &b.Estimated[h]),
			ExportKW: mean(exportSignal, expected.ExportKW, &b.Estimated[h]),
			GasKW:    mean(gasSignal, expected.GasKW, &b.Estimated[h]),
		})
	}
	b.Metered.Trades = trade.Deliver(e.Planned.Trades, b.Metered.NetKW())

	if network := l.community.Network; network != nil {
		var meteredErr, baselineErr error
		b.Metered.Flow, meteredErr = network.Flow(conditions.LoadFactor, b.Metered.NetKW())
		b.Baseline.Flow, baselineErr = network.Flow(conditions.LoadFactor, b.Baseline.NetKW())
		if meteredErr != nil || baselineErr != nil {
			b.Metered.Flow, b.Baseline.Flow = e.Planned.Flow, e.Baseline.Flow
			b.notes = []string{"some readings exceed what the feeder can carry, so the planned losses stand in; check the meters' units"}
		}
	}
	return b
}
