package qp

import (
	"cmp"
	"math"
	"slices"
)

// scalingPasses is enough for the rows and columns to be within a few percent
// of equilibrium.
const scalingPasses = 6

// scale brings the coefficients, the variables and the costs near 1, so that
// one set of tolerances and regularisations suits problems in any units.
func (s *standard) scale() {
	s.equilibrate()

	var sizes geometricMean
	for j, c := range s.colScale {
		sizes.add(s.lower[j] / c)
		sizes.add(s.upper[j] / c)
	}
	for i, r := range s.rowScale {
		sizes.add(s.b[i] * r)
	}
	size := sizes.value(1)
	for j := range s.colScale {
		s.colScale[j] *= size
		s.lower[j] /= s.colScale[j]
		s.upper[j] /= s.colScale[j]
	}
	for i := range s.rowScale {
		s.rowScale[i] /= size
		s.b[i] *= s.rowScale[i]
	}

	var costs geometricMean
	p := s.p
	for j, c := range s.colScale {
		s.q[j] *= c
		largest := math.Abs(s.q[j])
		for ; len(p) > 0 && int(p[0].Col) == j; p = p[1:] {
			p[0].Value *= c * s.colScale[p[0].Row]
			largest = max(largest, math.Abs(p[0].Value))
		}
		costs.add(largest)
	}
	s.costScale = 1 / costs.value(cmp.Or(costs.trace, 1))
	s.constant *= s.costScale
	for j := range s.q {
		s.q[j] *= s.costScale
	}
	for k := range s.p {
		s.p[k].Value *= s.costScale
	}
}

// equilibrate is Ruiz's method: it divides each row and column of A by the
// root of its largest entry, over and over.
func (s *standard) equilibrate() {
	s.colScale, s.rowScale = slices.Repeat([]float64{1}, len(s.q)), slices.Repeat([]float64{1}, len(s.b))
	// shrink turns largest entries into factors, and takes those into a scale.
	shrink := func(largest, scale []float64) {
		for i, v := range largest {
			if largest[i] = 1; v != 0 && v != 1 {
				largest[i] = 1 / math.Sqrt(v)
			}
			scale[i] *= largest[i]
		}
	}
	row, col := make([]float64, len(s.b)), make([]float64, len(s.q))
	for range scalingPasses {
		clear(row)
		clear(col)
		for _, e := range s.a {
			size := math.Abs(e.Value)
			if size > row[e.Row] {
				row[e.Row] = size
			}
			if size > col[e.Col] {
				col[e.Col] = size
			}
		}
		shrink(row, s.rowScale)
		shrink(col, s.colScale)
		for k, e := range s.a {
			s.a[k].Value *= col[e.Col] * row[e.Row]
		}
	}
}

// geometricMean is the typical size of some numbers. It ignores infinities and
// numbers that are zero but for rounding, of which trace is the largest.
type geometricMean struct {
	exponents, count int
	trace            float64
}

func (g *geometricMean) add(v float64) {
	if v = math.Abs(v); v <= 1e-12 {
		g.trace = max(g.trace, v)
	} else if v < Inf {
		_, exponent := math.Frexp(v) // which is close enough, and far faster than a logarithm
		g.exponents += exponent
		g.count++
	}
}

func (g *geometricMean) value(otherwise float64) float64 {
	if g.count == 0 {
		return otherwise
	}
	return math.Exp2(float64(g.exponents)/float64(g.count) - 0.5)
}

// maxAbs returns the largest magnitude in v, or NaN if v holds one.
func maxAbs(v []float64) float64 {
	// Without their signs, floats are in the order of their bits, and NaN comes last.
	var largest uint64
	for _, x := range v {
		largest = max(largest, math.Float64bits(x)<<1)
	}
	return math.Float64frombits(largest >> 1)
}
