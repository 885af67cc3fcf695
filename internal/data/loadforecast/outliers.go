package loadforecast

import (
	"math"
	"slices"
)

const (
	// An hour is not believed above so many times the usual peak, which counts as at least 1.
	outlierFactor = 20
	// A peak is usual once so many days have reached it, or half of all. A level is also
	// believed for as long as it lasts, once it has for so many hours.
	usualDays, lastingHours = 4, 3
)

// dropOutliers takes out of some successive hours those that a wrong unit or a glitch has
// given. A mean would carry them for weeks.
func dropOutliers(values []float64) {
	var peaks, sizes []float64
	for day := range slices.Chunk(values, 24) {
		before := len(sizes)
		for _, v := range day {
			if !math.IsNaN(v) {
				sizes = append(sizes, math.Abs(v))
			}
		}
		if len(sizes) > before {
			peaks = append(peaks, slices.Max(sizes[before:]))
		}
	}
	if peaks == nil {
		return
	}
	slices.Sort(peaks)
	usual, lasting := peaks[len(peaks)-min(usualDays, (len(peaks)+1)/2)], slices.Min(sizes[max(len(sizes)-lastingHours, 0):])
	for i, v := range values {
		if math.Abs(v) > outlierFactor*max(usual, lasting, 1) {
			values[i] = math.NaN()
		}
	}
}
