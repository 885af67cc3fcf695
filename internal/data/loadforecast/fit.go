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

// fit returns the features' weights for forecasts that reach aheadHours ahead, and are made every
// everyHours. That number must share no factor with 24, so that forecasts start at all hours of
// the day.
func (w *window) fit(aheadHours, everyHours int) []float64 {
	weights := slices.Clone(priors[:])
	features, residuals := w.pastForecasts(aheadHours, everyHours)
	meanResidual := floats.Norm(residuals, 1) / float64(len(residuals))
	if math.IsNaN(meanResidual) || meanResidual == 0 { // there is nothing to learn from
		return weights
	}

	r := regression{
		features:     mat.NewDense(len(residuals), featureCount, features),
		residuals:    residuals,
		meanResidual: meanResidual,
		// Each hour is forecast aheadHours/everyHours times.
		priorRows:       float64(priorHours * aheadHours / everyHours),
		scaledFeatures:  mat.NewDense(featureCount, len(residuals), nil),
		scaledResiduals: mat.NewVecDense(len(residuals), nil),
	}
	for range fitPasses {
		r.reweigh(weights)
		better, ok := r.solve()
		if !ok {
			break
		}
		weights = better
	}
	return weights
}

// pastForecasts returns, for each measured hour of each forecast that could have been made in the
// window, a row of features and the residual that they should explain.
func (w *window) pastForecasts(aheadHours, everyHours int) (features, residuals []float64) {
	maxRows := fitDays * hoursPerDay * aheadHours / everyHours
	features = make([]float64, 0, maxRows*featureCount)
	residuals = make([]float64, 0, maxRows)
	for origin := len(w.values) - aheadHours; origin >= profileHours+recentHours; origin -= everyHours {
		recent := w.recent(origin)
		for i := origin; i < origin+aheadHours; i++ {
			if residual := w.residual(i); !math.IsNaN(residual) {
				features = w.appendFeatures(features, i, recent)
				residuals = append(residuals, residual)
			}
		}
	}
	return features, residuals
}

// regression finds weights by iteratively reweighted least squares, with a ridge that pulls them
// towards the priors.
type regression struct {
	// features has a row for each residual.
	features  *mat.Dense
	residuals []float64
	// meanResidual is the residuals' mean size.
	meanResidual float64
	// priorRows is how many rows the priors count for.
	priorRows float64

	// These hold each row times the square root of its weight. scaledFeatures is transposed.
	scaledFeatures  *mat.Dense
	scaledResiduals *mat.VecDense
}

// reweigh weighs each row by the inverse of the error that some features' weights leave in it.
func (r *regression) reweigh(weights []float64) {
	minError := r.meanResidual / 10 // or a row that fits exactly would outweigh all the others
	for k, residual := range r.residuals {
		row := r.features.RawRowView(k)
		rowError := max(math.Abs(residual-floats.Dot(weights, row)), minError)
		scale := 1 / math.Sqrt(r.meanResidual*rowError)
		for j, feature := range row {
			r.scaledFeatures.Set(j, k, scale*feature)
		}
		r.scaledResiduals.SetVec(k, scale*residual)
	}
}

// solve solves the normal equations of the weighted rows. It fails if they are ill-conditioned.
func (r *regression) solve() (weights []float64, ok bool) {
	var gram mat.SymDense
	var moments mat.VecDense
	gram.SymOuterK(1, r.scaledFeatures)
	moments.MulVec(r.scaledFeatures, r.scaledResiduals)
	for k, prior := range priors {
		gram.SetSym(k, k, gram.At(k, k)+r.priorRows)
		moments.SetVec(k, moments.AtVec(k)+r.priorRows*prior)
	}

	var cholesky mat.Cholesky
	if ok := cholesky.Factorize(&gram); !ok {
		return nil, false
	}
	var solution mat.VecDense
	if err := cholesky.SolveVecTo(&solution, &moments); err != nil {
		return nil, false
	}
	return solution.RawVector().Data, true
}
