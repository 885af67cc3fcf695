package loadforecast

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// average builds up a weighted mean, and leaves out values that are NaN.
type average struct{ sum, weight float64 }

func (a *average) add(value, weight float64) {
	if !math.IsNaN(value) {
		a.sum += value * weight
		a.weight += weight
	}
}

// decay scales down the weights of all the values so far.
func (a *average) decay(factor float64) {
	a.sum *= factor
	a.weight *= factor
}

// mean is NaN if there are no values.
func (a *average) mean() float64 { return a.sum / a.weight }

// hourlyMeans holds a quantity's mean in each hour in which it is known.
type hourlyMeans map[hour]average

// add takes a value that has held for some part of an hour.
func (m hourlyMeans) add(h hour, value, hours float64) {
	if math.IsNaN(value) {
		return
	}
	a := m[h]
	a.add(value, hours)
	m[h] = a
}

// at returns an hour's mean, or NaN.
func (m hourlyMeans) at(h hour) float64 {
	a := m[h]
	return a.mean()
}

// slice returns the means of some successive hours, with NaN for each hour without one.
func (m hourlyMeans) slice(first hour, length int) []float64 {
	means := make([]float64, length)
	for i := range means {
		means[i] = m.at(first + hour(i))
	}
	return means
}

func (m hourlyMeans) forgetBefore(first hour) {
	maps.DeleteFunc(m, func(h hour, _ average) bool { return h < first })
}

type weightedValue struct{ value, weight float64 }

// weightedMedian sorts some values, and returns the one at which half their total weight is
// reached, or NaN if there are none.
func weightedMedian(values []weightedValue, totalWeight float64) float64 {
	slices.SortFunc(values, func(a, b weightedValue) int { return cmp.Compare(a.value, b.value) })
	excess := totalWeight // of the weight above a value, over the weight up to it
	for _, v := range values {
		excess -= 2 * v.weight
		if excess <= 0 {
			return v.value
		}
	}
	return math.NaN()
}
