package qp

import (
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
	size := sizes.value()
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
	for j, c := range s.colScale {
		s.q[j] *= c
		largest := math.Abs(s.q[j])
		rows, values := s.p.Column(j)
		for k, i := range rows {
			values[k] *= c * s.colScale[i]
			largest = max(largest, math.Abs(values[k]))
		}
		costs.add(largest)
	}
	s.costScale = 1 / costs.value()
	s.constant *= s.costScale
	for j := range s.q {
		s.q[j] *= s.costScale
	}
	for k := range s.p.Values {
		s.p.Values[k] *= s.costScale
	}
}

// equilibrate is Ruiz's method: it divides each row and column of A by the
// root of its largest entry, over and over.
func (s *standard) equilibrate() {
	s.colScale, s.rowScale = slices.Repeat([]float64{1}, len(s.q)), slices.Repeat([]float64{1}, len(s.b))
	shrink := func(largest float64) float64 {
		if largest == 0 {
			return 1
		}
		return 1 / math.Sqrt(largest)
	}
	row := make([]float64, len(s.b))
	for range scalingPasses {
		clear(row)
		for k, i := range s.a.Row {
			row[i] = max(row[i], math.Abs(s.a.Values[k]))
		}
		for i := range row {
			row[i] = shrink(row[i])
			s.rowScale[i] *= row[i]
		}
		for j := range s.q {
			rows, values := s.a.Column(j)
			col := shrink(maxAbs(values))
			s.colScale[j] *= col
			for k, i := range rows {
				values[k] *= col * row[i]
			}
		}
	}
}

// geometricMean is the typical size of some numbers. It ignores infinities and
// numbers that are zero but for rounding.
type geometricMean struct {
	logs  float64
	count int
}

func (g *geometricMean) add(v float64) {
	if v = math.Abs(v); v > 1e-12 && v < Inf {
		g.logs += math.Log(v)
		g.count++
	}
}

func (g *geometricMean) value() float64 { return math.Exp(g.logs / float64(max(g.count, 1))) }

// maxAbs returns the largest magnitude in v, or NaN if v holds one.
func maxAbs(v []float64) float64 {
	largest := 0.0
	for _, x := range v {
		if x = math.Abs(x); !(x <= largest) {
			if math.IsNaN(x) {
				return x
			}
			largest = x
		}
	}
	return largest
}
