package trade

import "slices"

// Rates holds the tariff per kWh that each side pays, for each pair of hubs. It is symmetric.
// The type also serves for other figures by pair, such as distances and traded volumes.
type Rates [][]float64

// NewRates fills in the rates of n hubs, asking for each pair a < b once.
func NewRates(n int, rate func(a, b int) float64) Rates {
	r := make(Rates, n)
	for b := range r {
		r[b] = make([]float64, n)
		for a := range b {
			r[a][b] = rate(a, b)
			r[b][a] = r[a][b]
		}
	}
	return r
}

// Uniform returns the same rate for every pair.
func Uniform(hubs int, rate float64) Rates {
	return NewRates(hubs, func(_, _ int) float64 { return rate })
}

// Range returns the lowest and the highest rate of any pair, or zeros if there is no pair.
func (r Rates) Range() (lowest, highest float64) {
	if len(r) < 2 {
		return 0, 0
	}
	lowest = r[1][0]
	highest = r[1][0]
	for b := 1; b < len(r); b++ {
		lowest = min(lowest, slices.Min(r[b][:b]))
		highest = max(highest, slices.Max(r[b][:b]))
	}
	return lowest, highest
}

// Dot returns the sum over pairs of the two tables' products.
func (r Rates) Dot(other Rates) float64 {
	sum := 0.0
	for b := range r {
		for a := range b {
			sum += r[a][b] * other[a][b]
		}
	}
	return sum
}

// alike reports whether two hubs have the same rate with every third hub.
func (r Rates) alike(a, b int) bool {
	for other, rate := range r[a] {
		if rate != r[b][other] && other != a && other != b {
			return false
		}
	}
	return true
}
