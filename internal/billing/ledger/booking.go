package ledger

import (
	"slices"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// Booking is a step as it was billed. A statement follows from its period's
// bookings alone.
type Booking struct {
	Terms
	Hubs   []BookedHub
	Trades []Trade
	// Flow is the AC flow of the metered draws. Only a new booking can have one.
	Flow *grid.Flow
}

// BookedHub is one hub's part of a Booking.
type BookedHub struct {
	Name         string
	Demand       forecast.Demand
	PlannedNetKW float64
	// Baseline is the baseline's setpoints, replayed on the measured demand and sun.
	Metered, Baseline trade.Meter
	// Correction is what late readings add to the estimates of earlier steps, as
	// if it flowed in this one. It counts for the baseline too, and is not traded.
	Correction trade.Meter
	// Adjustment is the money that the baseline's cost has beyond its energy at the step's
	// prices: the wear and the utility that trading changed, and its own grid price.
	Adjustment float64
	// Estimated is set if the meters did not cover the step, and Guessed if the
	// baseline lacks measured demand or sun.
	Estimated, Guessed bool

	// A Private hub's Baseline is its Metered energy, and its agent accounts for the
	// difference when the period is settled. shiftKW is what trading was planned to
	// add to its draw. Only a new booking has these two.
	Private bool
	shiftKW float64
}

// BaselineNetKW returns the draw from the feeder without trading.
func (b BookedHub) BaselineNetKW() float64 { return b.Baseline.NetKW() - b.shiftKW }

// Retail returns each hub's business with the retailer.
func (b Booking) Retail() []trade.Meter {
	bought := make([]float64, len(b.Hubs))
	for _, t := range b.Trades {
		bought[t.Buyer] += t.KW
		bought[t.Seller] -= t.KW
	}
	retail := make([]trade.Meter, len(b.Hubs))
	for h, each := range b.Hubs {
		retail[h] = each.Metered.Retail(bought[h])
	}
	return retail
}

// booking works out what happened in a step, from the readings that it has.
func (l *Ledger) booking(e *openEntry) Booking {
	b := Booking{Terms: e.Terms, Trades: slices.Clone(e.Trades)}
	var netKW []float64
	for _, p := range e.Hubs {
		booked := l.bookHub(e, p)
		b.Hubs, netKW = append(b.Hubs, booked), append(netKW, booked.Metered.NetKW())
	}

	planned := make([]trade.Trade, len(b.Trades))
	for i, t := range b.Trades {
		planned[i] = trade.Trade{Buyer: t.Buyer, Seller: t.Seller, KW: t.PlannedKW}
	}
	delivered := trade.Deliver(planned, netKW)
	for i, t := range b.Trades { // both are in the same order
		if len(delivered) > 0 && delivered[0].Buyer == t.Buyer && delivered[0].Seller == t.Seller {
			b.Trades[i].KW, delivered = delivered[0].KW, delivered[1:]
		}
	}
	e.price(&b)
	l.bookLosses(&b, e)
	l.sampleDemands(e, b)
	return b
}

func (l *Ledger) bookHub(e *openEntry, p PlannedHub) BookedHub {
	b := BookedHub{Name: p.Name, PlannedNetKW: p.NetKW()}
	// A signal that is expected to be zero, such as the gas of a hub without a
	// burner, is not missed.
	mean := func(signal string, standInKW float64, missed *bool) float64 {
		kw, measured := e.Sums[key(p.Name, signal)].mean(e.To.Sub(e.From), standInKW)
		*missed = *missed || !measured && (kw != 0 || signal == importSignal)
		return kw
	}
	b.Demand = forecast.Demand{ElectricityKW: mean(electricitySignal, p.ElectricityKW, &b.Guessed), HeatKW: mean(heatSignal, p.HeatKW, &b.Guessed)}
	sun := make([]float64, len(p.Devices))
	for i, device := range p.Devices {
		sun[i] = mean(sunSignal+device, p.SunKW[i], &b.Guessed)
	}
	h := l.community.HubIndex(p.Name)
	replay := func(operations []hub.Operation) trade.Meter {
		if h >= 0 && p.fits(l.community.Hubs[h]) {
			operations = l.community.Hubs[h].Replay(operations, b.Demand, sun, e.Temperature)
		} else { // the hub has since left or changed, and its model with it
			b.Guessed = true
		}
		return trade.Steady(hub.Totals(b.Demand, operations))
	}

	meter := func(signal string, standInKW float64) (kw, correctionKW float64) {
		if t := l.state.Tracks[key(p.Name, signal)]; t != nil {
			t.assume(e.From, e.To, standInKW)
			correctionKW, t.CorrectionKWh = t.CorrectionKWh/e.Hours(), 0
		}
		return mean(signal, standInKW, &b.Estimated), correctionKW
	}
	expected := replay(p.Planned)
	if b.Private = p.Private != nil; b.Private {
		expected, _ = p.meters()
	}
	b.Metered.ImportKW, b.Correction.ImportKW = meter(importSignal, expected.ImportKW)
	b.Metered.ExportKW, b.Correction.ExportKW = meter(exportSignal, expected.ExportKW)
	b.Metered.GasKW, b.Correction.GasKW = meter(gasSignal, expected.GasKW)

	// A draw that swings through zero within the step would also do so alone.
	swingKW := min(b.Metered.ImportKW, b.Metered.ExportKW)
	b.Baseline = replay(p.Baseline)
	b.Baseline.ImportKW += swingKW
	b.Baseline.ExportKW += swingKW
	if p.Alone || b.Private {
		b.Baseline, b.Guessed = b.Metered, false
	}
	b.Adjustment = p.adjustment() * e.Hours()
	if !p.Alone && b.Private {
		b.shiftKW = p.Private.NetKW - p.Private.BaselineNetKW
	}
	return b
}

// bookLosses replaces the planned losses by those of the metered draws, unless a
// hub has since left the feeder.
func (l *Ledger) bookLosses(b *Booking, e *openEntry) {
	network := l.community.Network
	if network == nil {
		return
	}
	metered, baseline := make([]float64, len(l.community.Hubs)), make([]float64, len(l.community.Hubs))
	for _, each := range b.Hubs {
		h := l.community.HubIndex(each.Name)
		if h < 0 {
			return
		}
		metered[h], baseline[h] = each.Metered.NetKW(), each.BaselineNetKW()
	}
	loadFactor := l.loadFactor(e, b, metered)
	flow, err := network.Flow(loadFactor, metered)
	baselineFlow, baselineErr := network.Flow(loadFactor, baseline)
	if err != nil || baselineErr != nil {
		b.Notes = append(slices.Clip(b.Notes), "some readings exceed what the feeder can carry, so the planned losses stand in; check the meters' units")
		return
	}
	b.Flow, b.LossKW, b.BaselineLossKW = flow, flow.LossKW(), baselineFlow.LossKW()
}
