package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// An iterate is optimal when its relative residuals and duality gap are all
	// within tolerance. If progress ends earlier, the best iterate still counts
	// as an inaccurate solution within looseTolerance.
	tolerance      = 1e-9
	looseTolerance = 1e-6

	// A certificate of infeasibility or unboundedness must hold this closely.
	// It then rules out every point up to 1/certainty times the data's size.
	certainty = 1e-8

	maxIterations = 200
	// patience is how many iterations may pass without a new best iterate once
	// there is an inaccurate solution.
	patience = 5
)

// objective returns the scaled objective at the iterate.
func (m *method) objective() float64 {
	return floats.Dot(m.px, m.at.x)/2 + floats.Dot(m.q, m.at.x) + m.constant
}

// distance returns the largest of the relative residuals and duality gap.
// scale is Problem.Scale.
func (m *method) distance(scale float64) float64 {
	at := m.at
	gap := floats.Dot(at.s, at.z)
	if scale == 0 {
		// Residuals open the gap between the primal and dual objectives further.
		drift := floats.Dot(at.x, m.dualResidual) + floats.Dot(at.y, m.rowResidual) + floats.Dot(at.z, m.boundResidual)
		gap, scale = max(gap, math.Abs(gap+drift)), max(1, math.Abs(m.objective())/m.costScale)
	}
	primal := max(maxAbs(m.rowResidual), maxAbs(m.boundResidual)) / (1 + maxAbs(at.x))
	dual := maxAbs(m.dualResidual) / (1 + max(maxAbs(m.q), maxAbs(m.px)))
	return max(primal, dual, gap/(scale*m.costScale))
}

// infeasible reports whether y, taken as multipliers of the rows, proves that
// no x within the bounds meets them: y'Ax stays below y'b (Farkas's lemma).
func (m *method) infeasible(y []float64) bool {
	pull := m.rhs[:len(m.q)]
	clear(pull)
	m.a.AddTransposedProduct(pull, 1, y)
	margin, unbounded := floats.Dot(m.b, y), 0.0
	for j, v := range pull {
		limit := m.upper[j]
		if v < 0 {
			limit = m.lower[j]
		}
		if math.IsInf(limit, 0) {
			unbounded = max(unbounded, math.Abs(v))
		} else {
			margin -= v * limit
		}
	}
	return margin > certainty*maxAbs(y) && unbounded <= certainty*margin
}

// unbounded reports whether the objective falls for ever along ray, with no
// row or bound in the way.
func (m *method) unbounded(ray []float64) bool {
	fall := -floats.Dot(m.q, ray) / maxAbs(m.q)
	if !(fall > certainty*maxAbs(ray)) {
		return false
	}
	for _, b := range m.bounds {
		if b.sign*ray[b.col] < -certainty*fall {
			return false
		}
	}
	clear(m.rhs)
	m.p.AddProduct(m.rhs[:len(ray)], 1, ray)
	m.a.AddProduct(m.rhs[len(ray):], 1, ray)
	return maxAbs(m.rhs) <= certainty*fall
}
