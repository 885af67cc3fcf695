package loadforecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// The weights are fitted to the forecasts that could have been made in so many days.
	fitDays = 56
	// priorHours is how many hours of evidence the priors count for.
	priorHours = 30
	// Each pass weighs the hours by their last error, which leads to the least absolute
	// error, so that an outage or a holiday does little harm.
	fitPasses = 4
)

// fit returns the features' weights for forecasts that reach so many hours ahead, and are
// made every few hours. That number must share no factor with a day's.
func (w *window) fit(ahead, every int) []float64 {
	most := fitDays * 24 * ahead / every
	rows, misses := make([]float64, 0, most*len(priors)), make([]float64, 0, most)
	for origin := len(w.values) - ahead; origin >= profileDays*24+recentHours; origin -= every {
		recent := w.recent(origin)
		for i := origin; i < origin+ahead; i++ {
			if miss := w.miss(i); !math.IsNaN(miss) {
				rows, misses = w.features(rows, i, recent), append(misses, miss)
			}
		}
	}
	weights, n := slices.Clone(priors), len(priors)
	size := floats.Norm(misses, 1) / float64(len(misses))
	if !(size > 0) {
		return weights
	}

	x, scaled, targets := mat.NewDense(len(misses), n, rows), mat.NewDense(n, len(misses), nil), mat.NewVecDense(len(misses), nil)
	for range fitPasses {
		for k, miss := range misses {
			root := 1 / math.Sqrt(size*max(math.Abs(miss-floats.Dot(weights, x.RawRowView(k))), size/10))
			for j, feature := range x.RawRowView(k) {
				scaled.Set(j, k, root*feature)
			}
			targets.SetVec(k, root*miss)
		}
		var gram mat.SymDense
		var sums, solved mat.VecDense
		gram.SymOuterK(1, scaled)
		sums.MulVec(scaled, targets)
		for k, prior := range priors {
			strength := float64(priorHours * ahead / every)
			gram.SetSym(k, k, gram.At(k, k)+strength)
			sums.SetVec(k, sums.AtVec(k)+strength*prior)
		}
		var factors mat.Cholesky
		if !factors.Factorize(&gram) || factors.SolveVecTo(&solved, &sums) != nil {
			break
		}
		weights = solved.RawVector().Data
	}
	return weights
}
