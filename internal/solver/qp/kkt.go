package qp

import (
	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/solver/sparse"
)

const (
	// The regularisation starts at an attempt's small value. Each time that rounding spoils a
	// factorisation, it grows by the factor regularisationGrowth, up to maxRegularisation.
	regularisationGrowth = 10
	maxRegularisation    = 1e-3

	// refineTolerance is the residual, relative to the right side, at which iterative refinement ends. It
	// also ends after maxRefineSteps, or when a step fails to halve the residual.
	refineTolerance = 1e-8
	maxRefineSteps  = 6
)

// kkt is the Newton system of the method, with the barrier's diagonal H and a
// regularisation r:
//
//	[ P+H+r   A' ] [ dx]
//	[   A    -r  ] [-dy]
//
// The regularisation makes the system quasi-definite, so that it factorises in any order. It acts as a
// proximal term centred on the current iterate, and so does not move the solution.
type kkt struct {
	offDiagonal    sparse.Entries // one entry for each symmetric pair
	pDiagonal      []float64      // the diagonal of P
	diagonal       []float64      // the whole system's diagonal, as last factorised
	regularisation float64
	ldl            *sparse.LDL

	residual, trial []float64 // room for iterative refinement
}

// newKKT takes the analysis of a system with the same pattern, or nil.
func newKKT(s *standard, regularisation float64, analysis *sparse.Analysis) *kkt {
	n := len(s.q)
	size := n + len(s.b)
	k := &kkt{
		offDiagonal:    make(sparse.Entries, 0, len(s.a)+len(s.p)/2),
		pDiagonal:      make([]float64, n),
		diagonal:       make([]float64, size),
		regularisation: regularisation,
		residual:       make([]float64, size),
		trial:          make([]float64, size),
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

// factor factorises the system for a new barrier diagonal. It reports false if even maxRegularisation is
// too little.
//
// A step leaves each row unmet by the rows' regularisation times the step of the row's dual. The rows'
// regularisation therefore shrinks as the duals grow, which they do where a penalty is paid.
func (k *kkt) factor(barrier []float64, largestDual float64) bool {
	for k.regularisation <= maxRegularisation {
		for j, h := range barrier {
			k.diagonal[j] = k.pDiagonal[j] + h + k.regularisation
		}
		for i := len(barrier); i < len(k.diagonal); i++ {
			k.diagonal[i] = -k.regularisation / max(1, largestDual)
		}
		if k.ldl.Factor(k.diagonal) {
			return true
		}
		k.regularisation *= regularisationGrowth
	}
	return false
}

// solveUnrefined finds x for the right side b, with whatever error the factorisation has.
func (k *kkt) solveUnrefined(x, b []float64) {
	copy(x, b)
	k.ldl.Solve(x)
}

// solve finds x for the right side b, with iterative refinement.
func (k *kkt) solve(x, b []float64) {
	k.solveUnrefined(x, b)
	goal := refineTolerance * maxAbs(b)
	norm := k.updateResidual(x, b)
	for step := 0; step < maxRefineSteps && norm > goal; step++ {
		k.ldl.Solve(k.residual)
		floats.AddTo(k.trial, x, k.residual)
		trialNorm := k.updateResidual(k.trial, b)
		if trialNorm < norm {
			copy(x, k.trial)
		}
		halved := trialNorm < norm/2
		if !halved {
			return
		}
		norm = trialNorm
	}
}

// updateResidual sets k.residual to b less the system times x, and returns its largest magnitude.
func (k *kkt) updateResidual(x, b []float64) float64 {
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
