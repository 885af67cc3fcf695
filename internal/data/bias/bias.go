// Package bias learns how a declared forecast errs, from what is measured afterwards. [Sun] does so
// for a solar device, and [Demand] for a demand.
//
// Both are plain values, whose zero value has learned nothing. They round what they keep, so their
// JSON takes a few hundred bytes and restores them exactly. While every measurement has equalled
// its forecast, they return each forecast unchanged.
package bias

import (
	"math"
	"time"
)

const (
	// largestKW is the greatest number that a site file may hold.
	largestKW = 1e9

	// What has been learned keeps learnedDigits. A sum to which each step adds keeps runningDigits,
	// so that the share of a short step is not rounded away.
	learnedDigits = 3
	runningDigits = 5
)

// usable reports whether an observation has a length, and powers that are plausible numbers.
func usable(from, to time.Time, forecastKW, measuredKW float64) bool {
	return to.After(from) && math.Abs(forecastKW) <= largestKW && math.Abs(measuredKW) <= largestKW
}

// round keeps some significant digits of a number, but fewer decimals than digits.
func round(value float64, digits int) float64 {
	wholeDigits := max(1, math.Floor(math.Log10(math.Abs(value)))+1)
	decimals := digits - int(wholeDigits)
	if decimals < 0 {
		unit := math.Pow10(-decimals)
		return math.Round(value/unit) * unit
	}
	scale := math.Pow10(decimals)
	rounded := math.Round(value*scale) / scale
	if rounded == 0 {
		return 0 // and never -0
	}
	return rounded
}

func clamp(value, low, high float64) float64 { return min(max(value, low), high) }
