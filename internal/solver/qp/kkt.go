package qp

import (
	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/solver/sparse"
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
	// offDiagonal has one entry for each symmetric pair.
	offDiagonal    sparse.Entries
	ldl            *sparse.LDL
	regularisation float64

	pDiagonal, diagonal, residual, trial []float64
}

// newKKT takes the analysis of a system with the same pattern, or nil.
func newKKT(s *standard, regularisation float64, analysis *sparse.Analysis) *kkt {
	n, size := len(s.q), len(s.q)+len(s.b)
	k := &kkt{
		offDiagonal: make(sparse.Entries, 0, len(s.a)+len(s.p)/2), regularisation: regularisation, pDiagonal: make([]float64, n),
		diagonal: make([]float64, size), residual: make([]float64, size), trial: make([]float64, size),
	}
	for _, e := range s.p {
		if e.Row == e.Col {
			k.pDiagonal[e.Col] = e.Value
		} else if e.Row < e.Col {
			k.offDiagonal = append(k.offDiagonal, e)
		}
	}
	for _, e := range s.a {
		e.Row += int32(n)
		k.offDiagonal = append(k.offDiagonal, e)
	}
	if analysis == nil {
		analysis = sparse.Analyse(size, k.offDiagonal)
	}
	k.ldl = analysis.New(k.offDiagonal)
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

// solveRoughly finds x for the right side b, with whatever error the factorisation has.
func (k *kkt) solveRoughly(x, b []float64) {
	copy(x, b)
	k.ldl.Solve(x)
}

// solve finds x for the right side b, with iterative refinement.
func (k *kkt) solve(x, b []float64) {
	k.solveRoughly(x, b)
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
	residual := k.residual
	for i, d := range k.diagonal {
		residual[i] = b[i] - d*x[i]
	}
	for _, e := range k.offDiagonal {
		residual[e.Row] -= e.Value * x[e.Col]
		residual[e.Col] -= e.Value * x[e.Row]
	}
	return maxAbs(residual)
}
