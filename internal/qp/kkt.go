package qp

import (
	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/sparse"
)

const (
	// The regularisation makes the system quasi-definite, so that it factorises
	// in any order. It acts as a proximal term centred on the current iterate,
	// and so does not move the solution. It starts small, and grows up to this
	// where rounding calls for it.
	mostRegularisation = 1e-3

	// A solve is refined until its residual is this small against the right
	// side, or stops falling.
	refineTolerance = 1e-8
	refineSteps     = 6
)

// kkt is the Newton system of the method, with the barrier's diagonal H and a
// regularisation r:
//
//	[ P+H+r   A' ] [ dx]
//	[   A    -r  ] [-dy]
type kkt struct {
	p, a           *sparse.Matrix
	ldl            *sparse.LDL
	regularisation float64

	pDiagonal, diagonal, residual, trial []float64
}

func newKKT(s *standard, regularisation float64) *kkt {
	n, size := len(s.q), len(s.q)+len(s.b)
	k := &kkt{
		p: s.p, a: s.a, regularisation: regularisation, pDiagonal: make([]float64, n),
		diagonal: make([]float64, size), residual: make([]float64, size), trial: make([]float64, size),
	}
	entries := make([]sparse.Entry, 0, len(s.a.Row)+len(s.p.Row)/2)
	for j := range int32(n) {
		rows, values := s.p.Column(int(j))
		for at, i := range rows {
			if i == j {
				k.pDiagonal[j] = values[at]
			} else if i < j {
				entries = append(entries, sparse.Entry{Row: i, Col: j, Value: values[at]})
			}
		}
		rows, values = s.a.Column(int(j))
		for at, i := range rows {
			entries = append(entries, sparse.Entry{Row: int32(n) + i, Col: j, Value: values[at]})
		}
	}
	k.ldl = sparse.NewLDL(size, entries)
	return k
}

// factor factorises the system for a new barrier diagonal.
//
// The rows' regularisation leaves each row unmet by itself times its dual's step.
// It therefore shrinks as the duals grow, which they do where a penalty is paid.
func (k *kkt) factor(barrier []float64, largestDual float64) bool {
	for ; k.regularisation <= mostRegularisation; k.regularisation *= 10 {
		for j, h := range barrier {
			k.diagonal[j] = k.pDiagonal[j] + h + k.regularisation
		}
		for i := len(barrier); i < len(k.diagonal); i++ {
			k.diagonal[i] = -k.regularisation / max(1, largestDual)
		}
		if k.ldl.Factor(k.diagonal) {
			return true
		}
	}
	return false
}

// solve finds x for the right side b, with iterative refinement.
func (k *kkt) solve(x, b []float64) {
	copy(x, b)
	k.ldl.Solve(x)
	goal := refineTolerance * maxAbs(b)
	size := k.measure(x, b)
	for step := 0; step < refineSteps && size > goal; step++ {
		k.ldl.Solve(k.residual)
		floats.AddTo(k.trial, x, k.residual)
		before := size
		if size = k.measure(k.trial, b); size < before {
			copy(x, k.trial)
		}
		if !(size < before/2) {
			return
		}
	}
}

// measure computes the residual of x and returns its size.
func (k *kkt) measure(x, b []float64) float64 {
	n := k.a.Cols
	for j, p := range k.pDiagonal {
		k.residual[j] = b[j] - (k.diagonal[j]-p)*x[j]
	}
	for i := n; i < len(b); i++ {
		k.residual[i] = b[i] - k.diagonal[i]*x[i]
	}
	k.p.AddProduct(k.residual[:n], -1, x[:n])
	k.a.AddTransposedProduct(k.residual[:n], -1, x[n:])
	k.a.AddProduct(k.residual[n:], -1, x[:n])
	return maxAbs(k.residual)
}
