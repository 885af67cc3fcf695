package admm

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// ridge bounds the extrapolation where successive changes are nearly the same. It is a share
	// of the latest change's square.
	ridge = 1e-5
	// diagonalBoost keeps the Gram matrix positive definite despite rounding.
	diagonalBoost = 1 + 1e-8
	// An extrapolated point is given up if its squared change is over maxGrowth times the last.
	maxGrowth = 3
)

// anderson is Anderson's acceleration of a fixed-point iteration. It goes on from the mix of the
// latest results whose changes cancel best. The zero value remembers nothing.
type anderson struct {
	// These are of the latest iteration.
	result []float64
	change []float64
	// These hold the differences between successive results, and between successive changes.
	resultDiffs [][]float64
	changeDiffs [][]float64
}

func (a *anderson) reset() { *a = anderson{} }

// next takes an iteration's result, and how it differs from where the iteration
// started. It returns where to start the next iteration.
func (a *anderson) next(result, change []float64) []float64 {
	wasExtrapolated := len(a.resultDiffs) > 0
	if wasExtrapolated && floats.Dot(change, change) > maxGrowth*floats.Dot(a.change, a.change) {
		previous := a.result
		a.reset()
		return previous
	}
	if a.result != nil {
		a.resultDiffs = append(a.resultDiffs, difference(result, a.result))
		a.changeDiffs = append(a.changeDiffs, difference(change, a.change))
	}
	a.result = result
	a.change = change

	next := slices.Clone(result)
	for i, weight := range a.weights() {
		floats.AddScaled(next, -weight, a.resultDiffs[i])
	}
	return next
}

// weights fits the latest change by the differences of changes, in least squares. It returns nil
// if there is no fit.
func (a *anderson) weights() []float64 {
	n := len(a.changeDiffs)
	if n == 0 {
		return nil
	}
	gram := mat.NewSymDense(n, nil)
	projections := mat.NewVecDense(n, nil)
	shift := ridge * floats.Dot(a.change, a.change)
	for i, u := range a.changeDiffs {
		for j, v := range a.changeDiffs[:i] {
			gram.SetSym(i, j, floats.Dot(u, v))
		}
		gram.SetSym(i, i, floats.Dot(u, u)*diagonalBoost+shift)
		projections.SetVec(i, floats.Dot(u, a.change))
	}

	var factors mat.Cholesky
	if ok := factors.Factorize(gram); !ok {
		return nil
	}
	var weights mat.VecDense
	if err := factors.SolveVecTo(&weights, projections); err != nil {
		return nil
	}
	return weights.RawVector().Data
}

func difference(a, b []float64) []float64 {
	return floats.SubTo(make([]float64, len(a)), a, b)
}
