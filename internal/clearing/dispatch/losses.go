package dispatch

import (
	"math"

	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// LossFactors holds the hubs' marginal ones in each step of a dispatch with a feeder.
type LossFactors struct {
	byStep [][]float64
	// weights are the steps' shares of the traded energy, or without trades of the time.
	weights []float64
}

// LossFactors works them out from the AC flows.
func (d *Dispatch) LossFactors() LossFactors {
	f, total := LossFactors{make([][]float64, len(d.Steps)), make([]float64, len(d.Steps))}, 0.0
	for i, step := range d.Steps {
		f.byStep[i] = step.Flow.LossFactors()
		for _, t := range step.Trades {
			f.weights[i] += t.KW * step.Hours()
		}
		total += f.weights[i]
	}
	for i := range f.weights {
		if f.weights[i] /= total; total == 0 {
			f.weights[i] = 1 / float64(len(f.weights))
		}
	}
	return f
}

// Mean returns a hub's weighted mean.
func (f LossFactors) Mean(hub int) (mean float64) {
	for i, factors := range f.byStep {
		mean += factors[hub] * f.weights[i]
	}
	return mean
}

// Distance returns how far apart two hubs' are, in the weighted mean. As a mean of distances
// on a line, it obeys the triangle inequality.
func (f LossFactors) Distance(a, b int) (distance float64) {
	for i, factors := range f.byStep {
		distance += math.Abs(factors[a]-factors[b]) * f.weights[i]
	}
	return distance
}

// Distances returns that of every pair.
func (f LossFactors) Distances() trade.Rates { return trade.NewRates(len(f.byStep[0]), f.Distance) }
