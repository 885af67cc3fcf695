package qp

import "gonum.org/v1/gonum/floats"

const (
	// The first slacks are all raised by startOvershoot times the depth of the most negative one, as in
	// Mehrotra's heuristic, and so are the first duals of the bounds.
	startOvershoot = 1.5
	// startMargin is added too, so that none is zero even if none was negative.
	startMargin = 1e-2
)

// start sets the first iterate. It takes the point that meets the rows and stays nearest the bounds, and
// the least duals that balance the costs. It then moves both well inside. It reports false if the system
// does not factorise.
func (m *method) start() bool {
	n := len(m.q)
	first := m.iterate

	// Each bound pulls its variable towards its value, with a weight of 1.
	for _, b := range m.bounds {
		m.barrier[b.col]++
		m.rhs[b.col] += b.value
	}
	if !m.kkt.factor(m.barrier, 0) {
		return false
	}
	copy(m.rhs[n:], m.b)
	m.kkt.solve(m.solved, m.rhs)
	copy(first.x, m.solved[:n])

	// The duals come from the same system, with the objective's gradient as the right side.
	clear(m.rhs)
	copy(m.rhs, m.q)
	m.p.AddProduct(m.rhs, 1, first.x)
	m.kkt.solve(m.solved, m.rhs)
	copy(first.y, m.solved[n:])
	if len(m.bounds) == 0 {
		return true
	}

	for k, b := range m.bounds {
		first.s[k] = b.sign * (first.x[b.col] - b.value)
		first.z[k] = b.sign * m.solved[b.col]
	}
	moveInside(first.s, first.z)
	return true
}

// moveInside makes all slacks s and duals z positive. It then raises each of the two by half its mean,
// weighted by the other, so that no product s·z is far below the rest.
func moveInside(s, z []float64) {
	makePositive(s)
	makePositive(z)
	gap := floats.Dot(s, z)
	sumS := floats.Sum(s)
	sumZ := floats.Sum(z)
	floats.AddConst(gap/sumZ/2, s)
	floats.AddConst(gap/sumS/2, z)
}

func makePositive(v []float64) {
	shift := max(-startOvershoot*floats.Min(v), 0) + startMargin
	floats.AddConst(shift, v)
}
