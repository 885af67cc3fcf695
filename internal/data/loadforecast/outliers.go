package loadforecast

import (
	"math"
	"slices"
)

const (
	// An hour is an outlier above outlierFactor times the usual peak.
	outlierFactor = 20
	// minUsualPeak, in the series' unit, lets a demand that has been about zero start up.
	minUsualPeak = 1
	// A peak is usual once usualDays days have reached it, or half of all days.
	usualDays = 4
	// A level that has lasted lastingHours is accepted too, for as long as it lasts.
	lastingHours = 3
)

// dropOutliers sets to NaN the values, of some successive hours, that a wrong unit or a glitch
// has given. A mean would carry them for weeks.
func dropOutliers(values []float64) {
	sizes, dailyPeaks := sizesAndPeaks(values)
	if sizes == nil {
		return
	}
	slices.Sort(dailyPeaks)
	halfOfDays := (len(dailyPeaks) + 1) / 2
	usualPeak := dailyPeaks[len(dailyPeaks)-min(usualDays, halfOfDays)]
	lastingLevel := slices.Min(sizes[max(len(sizes)-lastingHours, 0):])
	limit := outlierFactor * max(usualPeak, lastingLevel, minUsualPeak)
	for i, v := range values {
		if math.Abs(v) > limit {
			values[i] = math.NaN()
		}
	}
}

// sizesAndPeaks returns the absolute values of the measured hours, and the largest of each 24
// hours that have any.
func sizesAndPeaks(values []float64) (sizes, dailyPeaks []float64) {
	for day := range slices.Chunk(values, hoursPerDay) {
		dayStart := len(sizes)
		for _, v := range day {
			if !math.IsNaN(v) {
				sizes = append(sizes, math.Abs(v))
			}
		}
		if len(sizes) > dayStart {
			dailyPeaks = append(dailyPeaks, slices.Max(sizes[dayStart:]))
		}
	}
	return sizes, dailyPeaks
}
