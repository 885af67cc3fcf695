package dispatch

import (
	"math"

	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// LossFactors holds the hubs' marginal loss factors in each step of a dispatch: the kW of losses
// that a further kW of a hub's draw would add.
type LossFactors struct {
	byStep [][]float64 // and then by hub
	// weights are the steps' shares of the traded energy. Without trades they are equal.
	weights []float64
}

// LossFactors returns the loss factors of the dispatch's AC flows. The site must have a feeder.
func (d *Dispatch) LossFactors() LossFactors {
	f := LossFactors{weights: d.tradeShares()}
	for _, step := range d.Steps {
		f.byStep = append(f.byStep, step.Flow.LossFactors())
	}
	return f
}

// tradeShares returns each step's share of the traded energy, or equal shares if nothing is traded.
func (d *Dispatch) tradeShares() []float64 {
	stepKWh := make([]float64, len(d.Steps))
	totalKWh := 0.0
	for i, step := range d.Steps {
		for _, t := range step.Trades {
			stepKWh[i] += t.KW * step.Hours()
		}
		totalKWh += stepKWh[i]
	}
	shares := make([]float64, len(d.Steps))
	for i, kwh := range stepKWh {
		if totalKWh == 0 {
			shares[i] = 1 / float64(len(shares))
		} else {
			shares[i] = kwh / totalKWh
		}
	}
	return shares
}

// Mean returns the weighted mean of a hub's loss factors.
func (f LossFactors) Mean(hub int) float64 {
	mean := 0.0
	for i, factors := range f.byStep {
		mean += factors[hub] * f.weights[i]
	}
	return mean
}

// Distance returns the loss distance of two hubs: how far apart their loss factors are, in the
// weighted mean. As a mean of distances on a line, it obeys the triangle inequality.
func (f LossFactors) Distance(a, b int) float64 {
	distance := 0.0
	for i, factors := range f.byStep {
		distance += math.Abs(factors[a]-factors[b]) * f.weights[i]
	}
	return distance
}

// Distances returns the loss distance of every pair.
func (f LossFactors) Distances() trade.Rates {
	hubs := len(f.byStep[0])
	return trade.NewRates(hubs, f.Distance)
}
