// Package dispatch finds the hubs' cheapest joint operation over one horizon,
// with or without trades, within the feeder's limits.
//
// The AC power flow is the truth. The optimiser sees a local model of it, which
// is checked against the flow and refined until the two agree.
package dispatch

import (
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// Dispatch is what all hubs do over a horizon.
type Dispatch struct {
	Steps []Step
	// Warnings names the goals and limits that could not be met.
	Warnings []string

	// If the hubs solved for themselves, Clearing is the number under which they keep
	// this one. ApartKW is the most by which the two sides of a trade differed.
	Clearing int
	ApartKW  float64
}

// Step is one step of a dispatch.
type Step struct {
	forecast.Step
	Operations [][]hub.Operation // by hub and device; none for a private hub
	Meters     []trade.Meter
	Trades     []trade.Trade
	Flow       *grid.Flow // nil without a feeder
	Binding    []Binding
}

// NetKW returns each hub's draw from the feeder.
func (s Step) NetKW() []float64 {
	net := make([]float64, len(s.Meters))
	for h, m := range s.Meters {
		net[h] = m.NetKW()
	}
	return net
}

// LossKW returns the feeder's AC losses.
func (s Step) LossKW() float64 {
	if s.Flow == nil {
		return 0
	}
	return s.Flow.LossKW()
}

// Voltages returns the feeder's lowest and highest voltage, per unit.
func (s Step) Voltages() (lowest, highest float64) {
	if s.Flow == nil {
		return 1, 1
	}
	low, high := s.Flow.Extremes()
	return s.Flow.Voltage(low), s.Flow.Voltage(high)
}

// Retail returns each hub's business with the retailer.
func (s Step) Retail() []trade.Meter {
	retail := make([]trade.Meter, len(s.Meters))
	for h, bought := range trade.Bought(len(s.Meters), s.Trades) {
		retail[h] = s.Meters[h].Retail(bought)
	}
	return retail
}

// EnergyCost returns what all hubs pay the retailer.
func (d *Dispatch) EnergyCost() float64 {
	total := 0.0
	for _, s := range d.Steps {
		for h, retail := range s.Retail() {
			cost, _ := retail.Cost(s.HubPrices(h), s.Hours())
			total += cost
		}
	}
	return total
}

// OwnCost returns the devices' wear less their utility, as far as they are known.
func (d *Dispatch) OwnCost() (total float64) {
	for _, s := range d.Steps {
		for _, operations := range s.Operations {
			total += hub.OwnCost(operations) * s.Hours()
		}
	}
	return total
}

// Revenue returns what both sides of all trades pay the network.
func (d *Dispatch) Revenue(rates trade.Rates, rules trade.Rules) (total float64) {
	for _, s := range d.Steps {
		for _, t := range s.Trades {
			total += 2 * (rates[t.Buyer][t.Seller] + rules.Quadratic*t.KW) * t.KW * s.Hours()
		}
	}
	return total
}

// LossCost returns the AC losses at the buy price.
func (d *Dispatch) LossCost() float64 {
	cost := 0.0
	for _, s := range d.Steps {
		cost += s.Buy * s.LossKW() * s.Hours()
	}
	return cost
}

// Volumes returns the kWh that each pair trades, both ways together.
func (d *Dispatch) Volumes() trade.Rates {
	volumes := trade.Uniform(len(d.Steps[0].Meters), 0)
	for _, s := range d.Steps {
		for _, t := range s.Trades {
			volumes[t.Buyer][t.Seller] += t.KW * s.Hours()
			volumes[t.Seller][t.Buyer] = volumes[t.Buyer][t.Seller]
		}
	}
	return volumes
}
