package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/solver/sparse"
)

// toBoundary is the share of the way to the nearest bound that a step may go.
const toBoundary = 0.995

// Mehrotra's heuristics can cycle. A cautious step only aims to cut the gap to a
// fixed share, and keeps further from the bounds. That is slower, but sure.
const (
	cautiousCentring   = 0.2
	cautiousToBoundary = 0.9
)

// bound is the constraint sign·(x[col] - value) ≥ 0.
type bound struct {
	col         int32
	sign, value float64
}

// point holds the variables x, the rows' duals y, and each bound's slack s and
// dual z. It serves for iterates and for directions.
type point struct{ x, y, s, z []float64 }

// method is Mehrotra's predictor-corrector method on one standard problem.
type method struct {
	*standard
	bounds []bound
	kkt    *kkt

	at, direction point
	cautious      bool

	// What is left of the optimality conditions at the iterate.
	px, dualResidual, rowResidual, boundResidual []float64

	// overS and overZ are the inverses at the iterate.
	barrier, target, rhs, solved, overS, overZ []float64
}

func newMethod(s *standard, a attempt, analysis *sparse.Analysis) *method {
	m := &method{standard: s, kkt: newKKT(s, a.regularisation, analysis), cautious: a.cautious, bounds: make([]bound, 0, 2*len(s.q))}
	for j := range s.q {
		if s.lower[j] > -Inf {
			m.bounds = append(m.bounds, bound{int32(j), 1, s.lower[j]})
		}
		if s.upper[j] < Inf {
			m.bounds = append(m.bounds, bound{int32(j), -1, s.upper[j]})
		}
	}
	n, rows, bounds := len(s.q), len(s.b), len(m.bounds)
	vector := func(size int) []float64 { return make([]float64, size) }
	m.solved, m.rhs = vector(n+rows), vector(n+rows)
	m.at = point{vector(n), vector(rows), vector(bounds), vector(bounds)}
	m.direction = point{m.solved[:n], m.solved[n:], vector(bounds), vector(bounds)}
	m.px, m.dualResidual, m.barrier = vector(n), vector(n), vector(n)
	m.overS, m.overZ = vector(bounds), vector(bounds)
	m.rowResidual, m.boundResidual, m.target = vector(rows), vector(bounds), vector(bounds)
	return m
}

// start takes the point that meets the rows and stays nearest the bounds, and
// the least duals that balance the costs. It then moves both well inside.
func (m *method) start() bool {
	n := len(m.q)
	for _, b := range m.bounds {
		m.barrier[b.col]++
		m.rhs[b.col] += b.value
	}
	if !m.kkt.factor(m.barrier, 0) {
		return false
	}
	copy(m.rhs[n:], m.b)
	m.kkt.solve(m.solved, m.rhs)
	copy(m.at.x, m.solved[:n])

	clear(m.rhs)
	copy(m.rhs, m.q)
	m.p.AddProduct(m.rhs, 1, m.at.x)
	m.kkt.solve(m.solved, m.rhs)
	copy(m.at.y, m.solved[n:])
	if len(m.bounds) == 0 {
		return true
	}

	s, z := m.at.s, m.at.z
	for k, b := range m.bounds {
		s[k], z[k] = b.sign*(m.at.x[b.col]-b.value), b.sign*m.solved[b.col]
	}
	const least = 1e-2
	floats.AddConst(max(-1.5*floats.Min(s), 0)+least, s)
	floats.AddConst(max(-1.5*floats.Min(z), 0)+least, z)
	gap, sumS, sumZ := floats.Dot(s, z), floats.Sum(s), floats.Sum(z)
	floats.AddConst(gap/sumZ/2, s)
	floats.AddConst(gap/sumS/2, z)
	return true
}

// updateResiduals evaluates the optimality conditions at the iterate.
func (m *method) updateResiduals() {
	x, dualResidual := m.at.x, m.dualResidual
	clear(m.px)
	m.p.AddProduct(m.px, 1, x)
	floats.AddTo(dualResidual, m.px, m.q)
	floats.ScaleTo(m.rowResidual, -1, m.b)
	y, rowResidual := m.at.y, m.rowResidual
	for _, e := range m.a {
		dualResidual[e.Col] -= e.Value * y[e.Row]
		rowResidual[e.Row] += e.Value * x[e.Col]
	}
	n := len(m.bounds)
	s, z, boundResidual := m.at.s[:n], m.at.z[:n], m.boundResidual[:n]
	for k, b := range m.bounds {
		dualResidual[b.col] -= b.sign * z[k]
		boundResidual[k] = b.sign*(x[b.col]-b.value) - s[k]
	}
}

// step makes one iteration. It reports false if the system does not factorise.
func (m *method) step() bool {
	at, d, n := m.at, m.direction, len(m.bounds)
	s, z, overS, overZ, barrier := at.s[:n], at.z[:n], m.overS[:n], m.overZ[:n], m.barrier
	clear(barrier)
	for k, b := range m.bounds {
		overS[k], overZ[k] = 1/s[k], 1/z[k]
		barrier[b.col] += z[k] * overS[k]
	}
	if !m.kkt.factor(barrier, maxAbs(at.y)) {
		return false
	}

	var primal, dual float64
	if m.cautious || n == 0 {
		m.aim(cautiousCentring)
		primal, dual = m.newton(m.kkt.solve, cautiousToBoundary)
	} else {
		m.aim(0)
		m.correct(m.newton(m.kkt.solveRoughly, 1)) // a prediction needs no refinement
		primal, dual = m.newton(m.kkt.solve, toBoundary)
	}
	if len(m.p) > 0 { // with curvature, unequal steps undo the dual residual and can cycle
		primal = min(primal, dual)
		dual = primal
	}
	floats.AddScaled(at.x, primal, d.x)
	floats.AddScaled(at.s, primal, d.s)
	floats.AddScaled(at.y, dual, d.y)
	floats.AddScaled(at.z, dual, d.z)
	return true
}

// aim sets the targets that make every product s·z a share of their mean.
func (m *method) aim(share float64) {
	s, z := m.at.s[:len(m.target)], m.at.z[:len(m.target)]
	centre := share * floats.Dot(s, z) / float64(len(m.bounds))
	for k := range m.target {
		m.target[k] = centre - s[k]*z[k]
	}
}

// correct centres the targets by as much as a predicted direction falls short with
// its two step lengths, and makes up for its second-order error.
func (m *method) correct(primal, dual float64) {
	target := m.target
	s, z, ds, dz := m.at.s[:len(target)], m.at.z[:len(target)], m.direction.s[:len(target)], m.direction.z[:len(target)]
	gap, predicted := floats.Dot(s, z), 0.0
	for k := range target {
		predicted += (s[k] + primal*ds[k]) * (z[k] + dual*dz[k])
	}
	centre := math.Pow(min(1, predicted/gap), 3) * gap / float64(len(target))
	for k := range target {
		target[k] += centre - ds[k]*dz[k]
	}
}

// newton finds the direction that removes the residuals and changes each product s·z by its
// target. It returns how much of it can be taken, to go at most a share of the way to any bound.
func (m *method) newton(solve func(x, b []float64), reach float64) (primal, dual float64) {
	d, n, rhs := m.direction, len(m.bounds), m.rhs
	z, ds, dz, target, residual, overS, overZ := m.at.z[:n], d.s[:n], d.z[:n], m.target[:n], m.boundResidual[:n], m.overS[:n], m.overZ[:n]
	floats.ScaleTo(rhs[:len(m.q)], -1, m.dualResidual)
	floats.ScaleTo(rhs[len(m.q):], -1, m.rowResidual)
	for k, b := range m.bounds {
		rhs[b.col] += b.sign * (target[k] - z[k]*residual[k]) * overS[k]
	}
	solve(m.solved, rhs)
	floats.Scale(-1, d.y)
	// These are the most that the direction takes off any s and any z, as a share of it.
	fallS, fallZ := reach, reach
	for k, b := range m.bounds {
		ds[k] = b.sign*d.x[b.col] + residual[k]
		dz[k] = (target[k] - z[k]*ds[k]) * overS[k]
		if fall := -ds[k] * overS[k]; fall > fallS {
			fallS = fall
		}
		if fall := -dz[k] * overZ[k]; fall > fallZ {
			fallZ = fall
		}
	}
	return reach / fallS, reach / fallZ
}
