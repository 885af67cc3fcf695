// Package trade holds the arithmetic of trades that plans and bills share.
package trade

import (
	"math"
	"slices"

	"github.com/peerwatt/peerwatt/forecast"
)

// Trade is the mean power that one hub buys from another during a step.
type Trade struct {
	Buyer, Seller int
	KW            float64
}

// Rates holds the tariff per kWh that each side pays, for each pair of hubs. It
// is symmetric.
type Rates [][]float64

// NewRates fills in the rates of n hubs, asking for each pair a < b once.
func NewRates(n int, rate func(a, b int) float64) Rates {
	r := make(Rates, n)
	for b := range r {
		r[b] = make([]float64, n)
		for a := range b {
			r[a][b] = rate(a, b)
			r[b][a] = r[a][b]
		}
	}
	return r
}

// Uniform returns the same rate for every pair.
func Uniform(hubs int, rate float64) Rates {
	return NewRates(hubs, func(_, _ int) float64 { return rate })
}

// Range returns the lowest and the highest rate of any pair, or zeros if there is no pair.
func (r Rates) Range() (lowest, highest float64) {
	if len(r) < 2 {
		return 0, 0
	}
	lowest, highest = r[1][0], r[1][0]
	for b := 1; b < len(r); b++ {
		lowest, highest = min(lowest, slices.Min(r[b][:b])), max(highest, slices.Max(r[b][:b]))
	}
	return lowest, highest
}

// Dot returns the sum over pairs of the two tables' products.
func (r Rates) Dot(other Rates) float64 {
	sum := 0.0
	for b := range r {
		for a := range b {
			sum += r[a][b] * other[a][b]
		}
	}
	return sum
}

// Bought returns each of n hubs' purchases less its sales, in kW.
func Bought(n int, trades []Trade) []float64 {
	bought := make([]float64, n)
	for _, t := range trades {
		bought[t.Buyer] += t.KW
		bought[t.Seller] -= t.KW
	}
	return bought
}

// Deliver shrinks planned trades pro rata, sellers first, until no hub's net
// trade exceeds its net draw from the feeder.
func Deliver(planned []Trade, netKW []float64) []Trade {
	trades := slices.Clone(planned)
	// One pass settles it, unless hubs pass power on: then a cut spreads along
	// the chain, a hub per pass.
	for range 2 * len(netKW) {
		sellers := shrink(trades, netKW, -1)
		if buyers := shrink(trades, netKW, 1); !sellers && !buyers {
			break
		}
	}
	return slices.DeleteFunc(trades, func(t Trade) bool { return t.KW <= 0 })
}

// shrink cuts the purchases (side 1) or sales (side -1) of each hub that is
// beyond its meter, and reports whether any was.
func shrink(trades []Trade, netKW []float64, side float64) bool {
	hub := func(t Trade) int {
		if side > 0 {
			return t.Buyer
		}
		return t.Seller
	}
	bought, gross := Bought(len(netKW), trades), make([]float64, len(netKW))
	for _, t := range trades {
		gross[hub(t)] += t.KW
	}
	cut := false
	for i, t := range trades {
		h := hub(t)
		if excess := side*bought[h] - max(side*netKW[h], 0); excess > 1e-12*gross[h] {
			trades[i].KW *= max(0, 1-excess/gross[h])
			cut = true
		}
	}
	return cut
}

// Meter is what a hub's meters show for a step, as mean powers.
type Meter struct{ ImportKW, ExportKW, GasKW float64 }

// Steady returns the meter of a hub whose draw is constant through the step.
func Steady(netKW, gasKW float64) Meter { return Meter{max(netKW, 0), max(-netKW, 0), gasKW} }

// NetKW returns the draw from the feeder.
func (m Meter) NetKW() float64 { return m.ImportKW - m.ExportKW }

// Retail returns what is left for the retailer once a hub has bought (or, if
// negative, sold) some power from its peers.
func (m Meter) Retail(boughtKW float64) Meter {
	return Meter{max(m.ImportKW-max(boughtKW, 0), 0), max(m.ExportKW-max(-boughtKW, 0), 0), m.GasKW}
}

// Cost returns the retailer's bill for a step, and its turnover: purchases plus
// sales.
func (m Meter) Cost(s forecast.Prices, hours float64) (cost, turnover float64) {
	bought, sold, gas := m.ImportKW*s.Buy*hours, m.ExportKW*s.Sell*hours, m.GasKW*s.Gas*hours
	return bought - sold + gas, math.Abs(bought) + math.Abs(sold) + math.Abs(gas)
}
