package qp

import (
	"fmt"
	"math"
	"slices"

	"github.com/peerwatt/peerwatt/internal/solver/sparse"
)

// check refuses data that is not a problem at all, and crossed bounds.
func (p *Problem) check() error {
	if !p.hasFiniteCoefficients() {
		return fmt.Errorf("%w: a coefficient is not finite", ErrInvalid)
	}
	if err := checkBounds("variable", p.lower, p.upper); err != nil {
		return err
	}
	return checkBounds("row", p.low, p.high)
}

func (p *Problem) hasFiniteCoefficients() bool {
	notFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
	entryNotFinite := func(e sparse.Entry) bool { return notFinite(e.Value) }
	return !slices.ContainsFunc(p.q, notFinite) &&
		!slices.ContainsFunc(p.a, entryNotFinite) &&
		!slices.ContainsFunc(p.p, entryNotFinite)
}

// checkBounds checks the bounds of the variables or of the rows. noun says which, for the error.
func checkBounds(noun string, lower, upper []float64) error {
	for i, low := range lower {
		high := upper[i]
		valid := low < Inf && high > -Inf // false for a NaN too
		if !valid {
			return fmt.Errorf("%w: %s %d has the bounds %g and %g", ErrInvalid, noun, i, low, high)
		}
		if low > high {
			return fmt.Errorf("%w: %s %d has the bounds %g and %g", ErrInfeasible, noun, i, low, high)
		}
	}
	return nil
}
