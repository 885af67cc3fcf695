package qp

import (
	"fmt"
	"math"
	"slices"

	"github.com/peerwatt/peerwatt/internal/solver/sparse"
)

// standard is a problem as the method sees it: equality rows and bounds only,
// and no fixed variables.
type standard struct {
	p, a               sparse.Entries // by column, and with each place once
	q, b, lower, upper []float64
	constant           float64

	column []int32   // of each of the problem's variables, or -1 if it is fixed
	fixed  []float64 // the values of those that are

	// The problem's x is colScale times ours, its rows are ours over rowScale,
	// and its objective is ours over costScale.
	colScale, rowScale []float64
	costScale          float64
}

// standardise gives each inequality a slack variable and substitutes the fixed
// variables. It changes nothing in p.
func standardise(p *Problem) (*standard, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	s := &standard{
		column: make([]int32, len(p.q)), fixed: make([]float64, len(p.q)),
		b: make([]float64, len(p.low)), constant: p.constant,
	}
	room := func() []float64 { return make([]float64, 0, len(p.q)+len(p.low)) }
	s.lower, s.upper, s.q = room(), room(), room()
	add := func(lower, upper, cost float64) int32 {
		s.lower, s.upper, s.q = append(s.lower, lower), append(s.upper, upper), append(s.q, cost)
		return int32(len(s.q) - 1)
	}
	for j, lower := range p.lower {
		if lower == p.upper[j] {
			s.column[j], s.fixed[j] = -1, lower
			s.constant += p.q[j] * lower
		} else {
			s.column[j] = add(lower, p.upper[j], p.q[j])
		}
	}

	a := make([]sparse.Entry, 0, len(p.a)+len(p.low))
	for i, low := range p.low {
		if low == p.high[i] {
			s.b[i] = low
		} else {
			a = append(a, sparse.Entry{Row: int32(i), Col: add(low, p.high[i], 0), Value: -1})
		}
	}
	for _, e := range p.a {
		if j := s.column[e.Col]; j >= 0 {
			a = append(a, sparse.Entry{Row: e.Row, Col: j, Value: e.Value})
		} else {
			s.b[e.Row] -= e.Value * s.fixed[e.Col]
		}
	}

	quadratic := make([]sparse.Entry, 0, len(p.p))
	for _, e := range p.p {
		switch i, j := s.column[e.Row], s.column[e.Col]; {
		case i >= 0 && j >= 0:
			quadratic = append(quadratic, sparse.Entry{Row: i, Col: j, Value: e.Value})
		case i >= 0:
			s.q[i] += e.Value * s.fixed[e.Col]
		case j < 0:
			s.constant += e.Value * s.fixed[e.Row] * s.fixed[e.Col] / 2
		}
	}
	s.a = sparse.Compress(len(s.b), len(s.q), a).Entries()
	s.p = sparse.Compress(len(s.q), len(s.q), quadratic).Entries()
	return s, nil
}

// check refuses data that is not a problem at all, and crossed bounds.
func (p *Problem) check() error {
	notFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
	badEntry := func(e sparse.Entry) bool { return notFinite(e.Value) }
	if slices.ContainsFunc(p.q, notFinite) || slices.ContainsFunc(p.a, badEntry) || slices.ContainsFunc(p.p, badEntry) {
		return fmt.Errorf("%w: a coefficient is not finite", ErrInvalid)
	}
	if err := checkBounds("variable", p.lower, p.upper); err != nil {
		return err
	}
	return checkBounds("row", p.low, p.high)
}

func checkBounds(what string, lower, upper []float64) error {
	for i, low := range lower {
		switch high := upper[i]; {
		case !(low < Inf && high > -Inf):
			return fmt.Errorf("%w: %s %d has the bounds %g and %g", ErrInvalid, what, i, low, high)
		case low > high:
			return fmt.Errorf("%w: %s %d has the bounds %g and %g", ErrInfeasible, what, i, low, high)
		}
	}
	return nil
}

// samePattern reports whether two problems have their coefficients in the same places.
func (s *standard) samePattern(other *standard) bool {
	samePlace := func(a, b sparse.Entry) bool { return a.Row == b.Row && a.Col == b.Col }
	return len(s.q) == len(other.q) && len(s.b) == len(other.b) && slices.EqualFunc(s.a, other.a, samePlace) && slices.EqualFunc(s.p, other.p, samePlace)
}
