package ledger

import (
	"context"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/billing/metering"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// Booking is a step as it was billed. A statement follows from its period's bookings alone.
type Booking struct {
	plan.Terms
	Hubs   []BookedHub
	Trades []Trade
	// Shared is set if the trades were matched on both registers of the meters. Otherwise they are
	// planned trades, which count against each hub's net energy.
	Shared bool
	// Basis is set if the step was shared, unless an earlier release has booked it.
	Basis *Basis
	// LoadFactor is that of the feeder's own loads. It is nil if an earlier release has booked the step.
	LoadFactor *float64
	// Breaches holds the feeder's limits that the metered draws or the baseline's breached.
	Breaches []Breach
	// Flow is the AC flow of the metered draws. Only a new booking can have one.
	Flow *grid.Flow
}

// BookedHub is one hub's part of a Booking.
type BookedHub struct {
	Name         string
	Demand       forecast.Demand
	PlannedNetKW float64
	Metered      trade.Meter
	// These are the parts of Metered that no reading bears out, and that are not shared.
	UnreadImportKW, UnreadExportKW float64
	// PassedKW is what the hub bought in a shared step only to sell it on.
	PassedKW float64
	// Baseline is what the meters would have shown without trading.
	Baseline trade.Meter
	// Plain sets batteries that simply serve the hub's meter against those of the baseline.
	Plain Plain
	Peak  PeakRise
	// Late is what late readings add to the estimates of earlier steps, as if it flowed in this
	// one. It counts for the baseline too, and is not traded.
	Late trade.Meter
	// Adjustment is the money in the baseline's cost beyond its energy at the step's prices: the
	// wear and the utility that trading changed, and the baseline's own grid price.
	Adjustment float64
	// Estimated is set if the meters did not cover the step.
	Estimated bool
	// Guessed is set if the baseline lacks measured demand or sun.
	Guessed bool
	// Absent is set for a hub outside the market whose counters say nothing of the step.
	Absent bool
	// Filed is set once the grid operator's files have given all of the hub's Meter.
	Filed bool

	// A Private hub's Baseline is its Metered energy, and its agent accounts for the difference
	// when the period is settled. Only a new booking tells this.
	Private bool
	// shiftKW is what trading was planned to add to a private hub's draw.
	shiftKW float64
	// plainExtraKW is how much more the hub would import with plain batteries than in its baseline.
	plainExtraKW float64
}

// BaselineNetKW returns the draw from the feeder without trading.
func (b BookedHub) BaselineNetKW() float64 { return b.Baseline.NetKW() - b.shiftKW }

// CompareStart orders the booking's start against a time, for a binary search.
func (b Booking) CompareStart(t time.Time) int { return b.From.Compare(t) }

// AsPlanned books a step as if everything had gone to plan.
func AsPlanned(step plan.Step) Booking {
	b := Booking{Terms: step.Terms}
	for _, planned := range step.Hubs {
		b.Hubs = append(b.Hubs, BookedHub{
			Name:         planned.Name,
			Demand:       planned.Demand(),
			PlannedNetKW: planned.NetKW(),
			Metered:      planned.Meter(),
			Baseline:     planned.BaselineMeter(),
			Adjustment:   planned.OwnCostSaved() * step.Hours(),
			Private:      planned.Private != nil,
		})
	}
	for _, t := range step.Trades {
		b.Trades = append(b.Trades, Trade{Trade: t, KW: t.PlannedKW})
	}
	b.raisePrices(step)
	return b
}

// bookMetered books a step as the meters show it.
func (l *Ledger) bookMetered(ctx context.Context, step metering.Step) Booking {
	b := l.bookHubs(step)
	l.bookTrades(ctx, &b, step)
	b.raisePrices(step.Planned)
	b.LoadFactor = new(step.LoadFactor)
	b.measureFeeder(l.community, step.LoadFactor)
	return b
}

// bookHubs books the hubs' energy and their baselines, without any trades.
func (l *Ledger) bookHubs(step metering.Step) Booking {
	b := Booking{Terms: step.Planned.Terms}
	b.Notes = step.Notes
	b.Hubs = make([]BookedHub, len(step.Planned.Hubs))
	for h, planned := range step.Planned.Hubs {
		b.Hubs[h] = bookHub(planned, step.Hubs[h])
	}
	l.replayBaselines(&b, step)
	l.chargePeaks(&b, step)
	return b
}

// bookHub books a hub as its own baseline.
func bookHub(planned plan.Hub, flowed metering.Hub) BookedHub {
	b := BookedHub{
		Name:           planned.Name,
		Demand:         flowed.Demand,
		PlannedNetKW:   planned.NetKW(),
		Metered:        flowed.Metered,
		UnreadImportKW: flowed.Metered.ImportKW - flowed.Shareable.ImportKW,
		UnreadExportKW: flowed.Metered.ExportKW - flowed.Shareable.ExportKW,
		Absent:         flowed.Absent,
		Baseline:       flowed.Metered,
		Late:           flowed.Late,
		Estimated:      flowed.Estimated,
		Private:        planned.Private != nil,
	}
	if b.Private && !planned.Alone {
		b.shiftKW = planned.Private.NetKW - planned.Private.BaselineNetKW
	}
	return b
}

// raisePrices applies the prices that rise with what flowed: a quadratic tariff, and the grid
// price. The baseline would have met another grid price, which goes into its adjustment.
func (b *Booking) raisePrices(step plan.Step) {
	b.raiseTariffs(step.Quadratic)
	if step.Slope == 0 {
		return
	}
	var totalKW, baselineKW float64
	for _, h := range b.Hubs {
		totalKW += h.Metered.NetKW()
		baselineKW += h.BaselineNetKW()
	}
	b.Buy += step.Slope * totalKW
	b.Sell += step.Slope * totalKW
	b.Contracts = slices.Clone(b.Contracts)
	for h := range b.Contracts {
		b.Contracts[h].Buy += step.Slope * totalKW
		b.Contracts[h].Sell += step.Slope * totalKW
	}
	for i, h := range b.Hubs {
		b.Hubs[i].Adjustment += step.Slope * (baselineKW*h.BaselineNetKW() - totalKW*h.Baseline.NetKW()) * b.Hours()
	}
}

// measureFeeder replaces the planned losses and breaches by those of the metered draws,
// unless a hub has since left the feeder.
func (b *Booking) measureFeeder(c *community.Community, loadFactor float64) {
	if c.Network == nil {
		return
	}
	meteredKW := make([]float64, len(c.Hubs))
	baselineKW := make([]float64, len(c.Hubs))
	for _, booked := range b.Hubs {
		h := c.HubIndex(booked.Name)
		if h < 0 {
			return
		}
		meteredKW[h] = booked.Metered.NetKW()
		baselineKW[h] = booked.BaselineNetKW()
	}
	flow, err := c.Network.Flow(loadFactor, meteredKW)
	baselineFlow, baselineErr := c.Network.Flow(loadFactor, baselineKW)
	if err != nil || baselineErr != nil {
		const note = "some readings exceed what the feeder can carry, so the planned losses stand in; " +
			"check the meters' units"
		b.Notes = append(slices.Clip(b.Notes), note)
		return
	}
	b.Flow = flow
	b.LossKW = flow.LossKW()
	b.BaselineLossKW = baselineFlow.LossKW()
	b.Breaches = stepBreaches(c.Network, flow, baselineFlow, b.Hours())
	b.Notes = withoutPlannedBreaches(b.Notes)
}
