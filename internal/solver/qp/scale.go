package qp

import (
	"cmp"
	"math"
	"slices"
)

const (
	// scalingPasses is enough for the rows and columns to be within a few percent
	// of equilibrium.
	scalingPasses = 6
	// negligible is the magnitude up to which a number counts as zero but for rounding, and so says
	// nothing about the problem's units.
	negligible = 1e-12
)

// scale brings the coefficients, the variables and the costs near 1, so that
// one set of tolerances and regularisations suits problems in any units.
func (s *standard) scale() {
	s.equilibrate()
	s.scaleVariables()
	s.scaleCosts()
}

// equilibrate is Ruiz's method: it divides each row and column of A by the
// root of its largest entry, over and over. It scales nothing but A.
func (s *standard) equilibrate() {
	s.colScale = slices.Repeat([]float64{1}, len(s.q))
	s.rowScale = slices.Repeat([]float64{1}, len(s.b))
	// In each pass, these hold first the largest magnitudes and then the factors.
	row := make([]float64, len(s.b))
	col := make([]float64, len(s.q))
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
		toRuizFactors(row, s.rowScale)
		toRuizFactors(col, s.colScale)
		for k, e := range s.a {
			s.a[k].Value *= col[e.Col] * row[e.Row]
		}
	}
}

// toRuizFactors replaces each largest magnitude by its inverse root, and multiplies scale by that factor.
// An empty row or column gets the factor 1.
func toRuizFactors(largest, scale []float64) {
	for i, v := range largest {
		factor := 1.0
		if v != 0 && v != 1 {
			factor = 1 / math.Sqrt(v)
		}
		largest[i] = factor
		scale[i] *= factor
	}
}

// scaleVariables scales the bounds and b, to a typical size of 1. It multiplies all columns' scales by the
// number that it divides all rows' scales by, which leaves A as it is.
func (s *standard) scaleVariables() {
	var sizes geometricMean
	for j, c := range s.colScale {
		sizes.add(s.lower[j] / c)
		sizes.add(s.upper[j] / c)
	}
	for i, r := range s.rowScale {
		sizes.add(s.b[i] * r)
	}
	size := sizes.valueOr(1)
	for j := range s.colScale {
		s.colScale[j] *= size
		s.lower[j] /= s.colScale[j]
		s.upper[j] /= s.colScale[j]
	}
	for i := range s.rowScale {
		s.rowScale[i] /= size
		s.b[i] *= s.rowScale[i]
	}
}

// scaleCosts applies the columns' scales to P and q. It then scales the objective, so that a variable's
// largest cost coefficient is typically 1.
func (s *standard) scaleCosts() {
	var costs geometricMean
	rest := s.p // the entries from column j on
	for j, c := range s.colScale {
		s.q[j] *= c
		largest := math.Abs(s.q[j])
		for len(rest) > 0 && int(rest[0].Col) == j {
			e := &rest[0]
			e.Value *= c * s.colScale[e.Row]
			largest = max(largest, math.Abs(e.Value))
			rest = rest[1:]
		}
		costs.add(largest)
	}

	// If all costs are negligible, the largest of them sets the scale.
	s.costScale = 1 / costs.valueOr(cmp.Or(costs.largestNegligible, 1))
	s.constant *= s.costScale
	for j := range s.q {
		s.q[j] *= s.costScale
	}
	for k := range s.p {
		s.p[k].Value *= s.costScale
	}
}

// geometricMean is the typical magnitude of some numbers. It ignores infinite and negligible ones.
type geometricMean struct {
	exponentSum, count int
	largestNegligible  float64
}

func (g *geometricMean) add(v float64) {
	size := math.Abs(v)
	switch {
	case size <= negligible:
		g.largestNegligible = max(g.largestNegligible, size)
	case size < Inf:
		_, exponent := math.Frexp(size) // which is close enough, and far faster than a logarithm
		g.exponentSum += exponent
		g.count++
	}
}

// valueOr returns the mean, or fallback if no number counted.
func (g *geometricMean) valueOr(fallback float64) float64 {
	if g.count == 0 {
		return fallback
	}
	// Frexp's exponent exceeds the binary logarithm by between 0 and 1.
	const meanExcess = 0.5
	return math.Exp2(float64(g.exponentSum)/float64(g.count) - meanExcess)
}
