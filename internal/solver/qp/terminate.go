package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// tolerance is the relativeError up to which an iterate is optimal.
	tolerance = 1e-9
	// looseTolerance is the relativeError up to which the best iterate still counts as an inaccurate
	// solution, if progress ends before tolerance is met.
	looseTolerance = 1e-6
	// certificateTolerance is how closely a certificate of infeasibility or unboundedness must hold. The
	// certificate then rules out every point up to 1/certificateTolerance times the data's size.
	certificateTolerance = 1e-8

	// maxIterations ends one attempt.
	maxIterations = 200
	// maxStagnantIterations is how many iterations may pass without a new best iterate, once there is an
	// inaccurate solution.
	maxStagnantIterations = 5
)

// objective returns the scaled objective at the iterate.
func (m *method) objective() float64 {
	return floats.Dot(m.px, m.iterate.x)/2 + floats.Dot(m.q, m.iterate.x) + m.constant
}

// relativeError says how far the iterate is from optimal. It is the largest of three measures, in the
// maximum norm:
//
//	primal:  max(|rowResidual|, |boundResidual|) / (1 + |x|)
//	dual:    |dualResidual| / (1 + max(|q|, |Px|))
//	gap:     the duality gap over the size of the objective.
//
// objectiveScale is Problem.Scale.
func (m *method) relativeError(objectiveScale float64) float64 {
	primal := max(maxAbs(m.rowResidual), maxAbs(m.boundResidual)) / (1 + maxAbs(m.iterate.x))
	dual := maxAbs(m.dualResidual) / (1 + max(maxAbs(m.q), maxAbs(m.px)))
	return max(primal, dual, m.relativeGap(objectiveScale))
}

// relativeGap returns the duality gap over objectiveScale, or over the objective's own size if
// objectiveScale is zero.
func (m *method) relativeGap(objectiveScale float64) float64 {
	at := m.iterate
	gap := floats.Dot(at.s, at.z)
	if objectiveScale == 0 {
		// Residuals open the gap between the primal and dual objectives further.
		fromResiduals := floats.Dot(at.x, m.dualResidual) +
			floats.Dot(at.y, m.rowResidual) +
			floats.Dot(at.z, m.boundResidual)
		gap = max(gap, math.Abs(gap+fromResiduals))
		objectiveScale = max(1, math.Abs(m.objective())/m.costScale)
	}
	return gap / (objectiveScale * m.costScale)
}

// checkCertificates returns ErrInfeasible or ErrUnbounded if the iterate or the last direction proves it.
// It overwrites m.rhs.
func (m *method) checkCertificates() error {
	if m.provesInfeasible(m.iterate.y) || m.provesInfeasible(m.direction.y) {
		return ErrInfeasible
	}
	if m.provesUnbounded(m.direction.x) {
		return ErrUnbounded
	}
	return nil
}

// provesInfeasible reports whether y, taken as multipliers of the rows, proves that
// no x within the bounds meets them: y'Ax stays below y'b (Farkas's lemma).
func (m *method) provesInfeasible(y []float64) bool {
	slopes := m.rhs[:len(m.q)] // A'y: how fast y'Ax rises with each variable
	clear(slopes)
	m.a.AddTransposedProduct(slopes, 1, y)

	margin := floats.Dot(m.b, y) // becomes y'b less the most that y'Ax reaches at finite bounds
	unboundedSlope := 0.0        // the steepest rise that no bound ends, which is zero in an exact proof
	for j, slope := range slopes {
		limit := m.upper[j]
		if slope < 0 {
			limit = m.lower[j]
		}
		if math.IsInf(limit, 0) {
			unboundedSlope = max(unboundedSlope, math.Abs(slope))
		} else {
			margin -= slope * limit
		}
	}
	return margin > certificateTolerance*maxAbs(y) && unboundedSlope <= certificateTolerance*margin
}

// provesUnbounded reports whether the objective falls for ever along ray, with no row or bound in the way:
// q'·ray < 0, G·ray ≥ 0, P·ray = 0 and A·ray = 0.
func (m *method) provesUnbounded(ray []float64) bool {
	fall := -floats.Dot(m.q, ray) / maxAbs(m.q)
	falls := fall > certificateTolerance*maxAbs(ray) // false for a NaN, as when q is zero
	if !falls {
		return false
	}
	for _, b := range m.bounds {
		if b.sign*ray[b.col] < -certificateTolerance*fall {
			return false
		}
	}
	clear(m.rhs)
	m.p.AddProduct(m.rhs[:len(ray)], 1, ray)
	m.a.AddProduct(m.rhs[len(ray):], 1, ray)
	return maxAbs(m.rhs) <= certificateTolerance*fall
}
