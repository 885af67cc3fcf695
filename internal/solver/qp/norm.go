package qp

import "math"

// maxAbs returns the largest magnitude in v, or NaN if v holds one.
func maxAbs(v []float64) float64 {
	// With the sign bit shifted out, floats are in the order of their bits, and NaN comes last.
	var largest uint64
	for _, x := range v {
		largest = max(largest, math.Float64bits(x)<<1)
	}
	return math.Float64frombits(largest >> 1)
}
