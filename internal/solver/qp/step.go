package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// toBoundary is the share of the way to the nearest bound that a step may go.
	toBoundary = 0.995
	// centringExponent is Mehrotra's: if the predictor would leave a share of the gap, the corrector aims
	// at this power of that share.
	centringExponent = 3
)

// Mehrotra's heuristics can cycle. A cautious step only aims to cut the gap to a
// fixed share, and keeps further from the bounds. It is slower, but sure.
const (
	cautiousCentring   = 0.2
	cautiousToBoundary = 0.9
)

// stepLengths are the shares of a direction to take: primal for x and s, and dual for y and z.
type stepLengths struct{ primal, dual float64 }

// In this file, vectors are sliced to one length before a loop, so that the compiler can drop the loop's
// index checks.

// step makes one iteration. It reports false if the system does not factorise.
func (m *method) step() bool {
	m.updateBarrier()
	if !m.kkt.factor(m.barrier, maxAbs(m.iterate.y)) {
		return false
	}
	if m.cautious || len(m.bounds) == 0 {
		m.advance(m.cautiousDirection())
	} else {
		m.advance(m.mehrotraDirection())
	}
	return true
}

// updateBarrier sets barrier, inverseS and inverseZ for the iterate.
func (m *method) updateBarrier() {
	n := len(m.bounds)
	s := m.iterate.s[:n]
	z := m.iterate.z[:n]
	inverseS := m.inverseS[:n]
	inverseZ := m.inverseZ[:n]
	barrier := m.barrier
	clear(barrier)
	for k, b := range m.bounds {
		inverseS[k] = 1 / s[k]
		inverseZ[k] = 1 / z[k]
		barrier[b.col] += z[k] * inverseS[k]
	}
}

// cautiousDirection sets the direction by one Newton solve, with fixed centring.
func (m *method) cautiousDirection() stepLengths {
	m.setTargets(cautiousCentring)
	return m.newtonDirection(m.kkt.solve, cautiousToBoundary)
}

// mehrotraDirection sets the direction by two Newton solves. The predictor aims at no gap at all, and
// shows the corrector how much centring it needs.
func (m *method) mehrotraDirection() stepLengths {
	m.setTargets(0)
	predicted := m.newtonDirection(m.kkt.solveUnrefined, 1) // a prediction needs no refinement
	m.correctTargets(predicted)
	return m.newtonDirection(m.kkt.solve, toBoundary)
}

// advance moves the iterate along the direction.
func (m *method) advance(length stepLengths) {
	if len(m.p) > 0 { // with curvature, unequal steps undo the dual residual and can cycle
		shorter := min(length.primal, length.dual)
		length = stepLengths{primal: shorter, dual: shorter}
	}
	floats.AddScaled(m.iterate.x, length.primal, m.direction.x)
	floats.AddScaled(m.iterate.s, length.primal, m.direction.s)
	floats.AddScaled(m.iterate.y, length.dual, m.direction.y)
	floats.AddScaled(m.iterate.z, length.dual, m.direction.z)
}

// setTargets aims every product s·z at the share centring of the products' mean.
func (m *method) setTargets(centring float64) {
	s := m.iterate.s[:len(m.target)]
	z := m.iterate.z[:len(m.target)]
	centre := centring * floats.Dot(s, z) / float64(len(m.bounds))
	for k := range m.target {
		m.target[k] = centre - s[k]*z[k]
	}
}

// correctTargets turns the predictor's targets into the corrector's. It adds the more centring, the more
// of the gap the predictor's step would leave, and it makes up for that step's second-order error ds·dz.
func (m *method) correctTargets(predictor stepLengths) {
	target := m.target
	s := m.iterate.s[:len(target)]
	z := m.iterate.z[:len(target)]
	ds := m.direction.s[:len(target)]
	dz := m.direction.z[:len(target)]

	gap := floats.Dot(s, z)
	predictedGap := 0.0
	for k := range target {
		predictedGap += (s[k] + predictor.primal*ds[k]) * (z[k] + predictor.dual*dz[k])
	}
	centring := math.Pow(min(1, predictedGap/gap), centringExponent)
	centre := centring * gap / float64(len(target))
	for k := range target {
		target[k] += centre - ds[k]*dz[k]
	}
}

// newtonDirection sets the direction that removes the residuals and changes each product s·z by its
// target. It returns the longest steps, up to 1, that go at most the share reach of the way to any bound.
//
// The bounds' own equations give
//
//	ds = G·dx + boundResidual,   dz = (target - z·ds)/s,
//
// and substituting these leaves the system in dx and dy that kkt solves.
func (m *method) newtonDirection(solve func(x, b []float64), reach float64) stepLengths {
	n := len(m.bounds)
	z := m.iterate.z[:n]
	target := m.target[:n]
	residual := m.boundResidual[:n]
	inverseS := m.inverseS[:n]
	inverseZ := m.inverseZ[:n]

	rhs := m.rhs
	floats.ScaleTo(rhs[:len(m.q)], -1, m.dualResidual)
	floats.ScaleTo(rhs[len(m.q):], -1, m.rowResidual)
	for k, b := range m.bounds {
		rhs[b.col] += b.sign * (target[k] - z[k]*residual[k]) * inverseS[k]
	}
	solve(m.solved, rhs)
	floats.Scale(-1, m.direction.y) // the system's unknown is -dy

	dx := m.direction.x
	ds := m.direction.s[:n]
	dz := m.direction.z[:n]
	// A fall is the share of a slack or a dual that a whole step would take off it. Starting the greatest
	// falls at reach keeps the lengths at most 1.
	maxFallS := reach
	maxFallZ := reach
	for k, b := range m.bounds {
		ds[k] = b.sign*dx[b.col] + residual[k]
		dz[k] = (target[k] - z[k]*ds[k]) * inverseS[k]
		if fall := -ds[k] * inverseS[k]; fall > maxFallS {
			maxFallS = fall
		}
		if fall := -dz[k] * inverseZ[k]; fall > maxFallZ {
			maxFallZ = fall
		}
	}
	return stepLengths{primal: reach / maxFallS, dual: reach / maxFallZ}
}
