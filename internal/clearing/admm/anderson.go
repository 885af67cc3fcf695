package admm

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// ridge bounds the extrapolation where successive changes are nearly the same.
	ridge = 1e-5
	// An extrapolated point is given up if its squared change is so many times the last.
	worstGrowth = 3
)

// anderson accelerates a fixed-point iteration. It goes on from that mix of the
// latest results whose changes cancel best. The zero value remembers nothing.
type anderson struct {
	result, change []float64
	// These are the differences between successive ones.
	results, changes [][]float64
}

// next takes an iteration's result, and how it differs from where the iteration
// started. It returns where to start the next.
func (a *anderson) next(result, change []float64) []float64 {
	if len(a.results) > 0 && floats.Dot(change, change) > worstGrowth*floats.Dot(a.change, a.change) {
		before := a.result
		*a = anderson{}
		return before
	}
	if a.result != nil {
		a.results = append(a.results, floats.SubTo(make([]float64, len(result)), result, a.result))
		a.changes = append(a.changes, floats.SubTo(make([]float64, len(change)), change, a.change))
	}
	a.result, a.change = result, change

	next := slices.Clone(result)
	for i, weight := range a.weights() {
		floats.AddScaled(next, -weight, a.results[i])
	}
	return next
}

// weights fits the latest change by the differences, in least squares.
func (a *anderson) weights() []float64 {
	n := len(a.changes)
	if n == 0 {
		return nil
	}
	gram, overlaps, shift := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil), ridge*floats.Dot(a.change, a.change)
	for i, u := range a.changes {
		for j, v := range a.changes[:i] {
			gram.SetSym(i, j, floats.Dot(u, v))
		}
		gram.SetSym(i, i, floats.Dot(u, u)*(1+1e-8)+shift)
		overlaps.SetVec(i, floats.Dot(u, a.change))
	}
	var factors mat.Cholesky
	var weights mat.VecDense
	if !factors.Factorize(gram) || factors.SolveVecTo(&weights, overlaps) != nil {
		return nil
	}
	return weights.RawVector().Data
}
