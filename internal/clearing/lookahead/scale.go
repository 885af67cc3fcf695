package lookahead

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// minDeviation stands in for the deviation of a value that never varied, to avoid dividing by zero.
const minDeviation = 1e-6

// scale is how one input or output of the network varied in training. Values are kept between Min
// and Max, as the network knows nothing beyond them.
type scale struct {
	Mean      float64 `json:"mean"`
	Deviation float64 `json:"deviation"`
	Min       float64 `json:"min"`
	Max       float64 `json:"max"`
}

func scaleOf(values []float64) scale {
	s := scale{Min: math.Inf(1), Max: math.Inf(-1)}
	for _, v := range values {
		s.Min = min(s.Min, v)
		s.Max = max(s.Max, v)
	}
	s.Mean, s.Deviation = stat.PopMeanStdDev(values, nil)
	s.Deviation = max(s.Deviation, minDeviation)
	return s
}

// standardise returns by how many deviations a value lies above the mean.
func (s scale) standardise(v float64) float64 { return (clamp(v, s.Min, s.Max) - s.Mean) / s.Deviation }

// restore undoes standardise.
func (s scale) restore(v float64) float64 { return clamp(s.Mean+v*s.Deviation, s.Min, s.Max) }

func clamp(v, low, high float64) float64 { return min(max(v, low), high) }

// standardiseColumns returns the rows with a mean of 0 and a deviation of 1 in each column, and
// each column's scale.
func standardiseColumns(rows [][]float64) (scaled [][]float64, scales []scale) {
	column := make([]float64, len(rows))
	for j := range rows[0] {
		for r, row := range rows {
			column[r] = row[j]
		}
		scales = append(scales, scaleOf(column))
	}
	for _, row := range rows {
		values := make([]float64, len(row))
		for j, v := range row {
			values[j] = scales[j].standardise(v)
		}
		scaled = append(scaled, values)
	}
	return scaled, scales
}
