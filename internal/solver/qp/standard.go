package qp

import (
	"slices"

	"github.com/peerwatt/peerwatt/internal/solver/sparse"
)

// fixedColumn is the column of a variable whose bounds are equal, and which the standard form leaves out.
const fixedColumn = -1

// standard is a problem as the method sees it, with equality rows only and no fixed variables:
//
//	minimise    x'Px/2 + q'x + constant
//	subject to  Ax = b,  lower ≤ x ≤ upper.
type standard struct {
	p, a         sparse.Entries // by column, and with each place once
	q, b         []float64
	lower, upper []float64
	constant     float64

	// These are indexed by the Problem's variables.
	column     []int32   // the variable's index in x, or fixedColumn
	fixedValue []float64 // the variable's value, if it is fixed

	// The Problem's variables are these times colScale, its rows are these over rowScale,
	// and its objective is this one over costScale.
	colScale, rowScale []float64
	costScale          float64
}

// standardise gives each inequality a slack variable and substitutes the fixed
// variables. It changes nothing in p.
func standardise(p *Problem) *standard {
	maxColumns := len(p.q) + len(p.low)
	s := &standard{
		q:          make([]float64, 0, maxColumns),
		b:          make([]float64, len(p.low)),
		lower:      make([]float64, 0, maxColumns),
		upper:      make([]float64, 0, maxColumns),
		constant:   p.constant,
		column:     make([]int32, len(p.q)),
		fixedValue: make([]float64, len(p.q)),
	}
	s.addVariables(p)
	s.addRows(p)
	s.addQuadraticCosts(p)
	return s
}

func (s *standard) addColumn(lower, upper, cost float64) int32 {
	s.lower = append(s.lower, lower)
	s.upper = append(s.upper, upper)
	s.q = append(s.q, cost)
	return int32(len(s.q) - 1)
}

// addVariables gives a column to each variable that is not fixed.
func (s *standard) addVariables(p *Problem) {
	for j, lower := range p.lower {
		if lower != p.upper[j] {
			s.column[j] = s.addColumn(lower, p.upper[j], p.q[j])
			continue
		}
		s.column[j] = fixedColumn
		s.fixedValue[j] = lower
		s.constant += p.q[j] * lower
	}
}

// addRows builds A and b. The inequality low ≤ a'x ≤ high becomes a'x - slack = 0, with its bounds on the
// slack. The terms of fixed variables move into b.
func (s *standard) addRows(p *Problem) {
	entries := make([]sparse.Entry, 0, len(p.a)+len(p.low))
	for i, low := range p.low {
		if low == p.high[i] {
			s.b[i] = low
			continue
		}
		slack := s.addColumn(low, p.high[i], 0)
		entries = append(entries, sparse.Entry{Row: int32(i), Col: slack, Value: -1})
	}
	for _, e := range p.a {
		if j := s.column[e.Col]; j != fixedColumn {
			entries = append(entries, sparse.Entry{Row: e.Row, Col: j, Value: e.Value})
		} else {
			s.b[e.Row] -= e.Value * s.fixedValue[e.Col]
		}
	}
	s.a = sparse.Compress(len(s.b), len(s.q), entries).Entries()
}

// addQuadraticCosts builds P. A product with one fixed variable is a linear cost, and a product of two is
// a constant.
func (s *standard) addQuadraticCosts(p *Problem) {
	entries := make([]sparse.Entry, 0, len(p.p))
	for _, e := range p.p {
		i := s.column[e.Row]
		j := s.column[e.Col]
		switch {
		case i != fixedColumn && j != fixedColumn:
			entries = append(entries, sparse.Entry{Row: i, Col: j, Value: e.Value})
		case i != fixedColumn:
			// This covers the entry's mirror image too, which therefore has no case.
			s.q[i] += e.Value * s.fixedValue[e.Col]
		case j == fixedColumn:
			s.constant += e.Value * s.fixedValue[e.Row] * s.fixedValue[e.Col] / 2
		}
	}
	s.p = sparse.Compress(len(s.q), len(s.q), entries).Entries()
}

// samePattern reports whether two problems have their coefficients in the same places.
func (s *standard) samePattern(other *standard) bool {
	samePlace := func(a, b sparse.Entry) bool { return a.Row == b.Row && a.Col == b.Col }
	sameSize := len(s.q) == len(other.q) && len(s.b) == len(other.b)
	return sameSize && slices.EqualFunc(s.a, other.a, samePlace) && slices.EqualFunc(s.p, other.p, samePlace)
}
