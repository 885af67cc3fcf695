// Package loadforecast forecasts a demand from its own past: a profile by the calendar, and a
// regression on temperature and recent errors for what the profile misses.
//
// docs/forecasts.md describes the model.
package loadforecast

import (
	"math"
	"time"
)

// Memory is how much of the past a forecast uses.
const Memory = (fitDays + profileDays) * 24 * time.Hour

// Sample is a measured mean over some time.
type Sample struct {
	// Series names what was measured.
	Series   string
	From, To time.Time
	Value    float64
	// Temperature is NaN where it is not known.
	Temperature float64
}

// LoadFactor names the series of the feeder's other load.
const LoadFactor = "feeder/load_factor"

// Electricity names the series of a hub's demand for it.
func Electricity(hub string) string { return "hub/" + hub + "/electricity" }

// Heat does the same for heat.
func Heat(hub string) string { return "hub/" + hub + "/heat" }

// History holds the samples of each series, by its name.
type History map[string][]Sample

// Add appends samples in order of time, and forgets what no forecast needs.
func (h History) Add(samples ...Sample) {
	for _, s := range samples {
		kept := h[s.Series]
		for len(kept) > 0 && s.To.Sub(kept[0].To) > Memory {
			kept = kept[1:]
		}
		h[s.Series] = append(kept, s)
	}
}

// hour counts those on the wall clock since 1970, as people keep to that. The hour that
// autumn repeats is one, and the one that spring skips has no value.
type hour int64

func hourOf(t time.Time, zone *time.Location) (h hour, lasts time.Duration) {
	_, offset := t.In(zone).Zone()
	wall := t.Add(time.Duration(offset) * time.Second)
	return hour(wall.Unix() / 3600), wall.Truncate(time.Hour).Add(time.Hour).Sub(wall)
}

// weekday counts from Monday. 1970 began on a Thursday.
func (h hour) weekday() int { return int((h/24 + 3) % 7) }

// eachHour splits an interval at the hours.
func eachHour(from, to time.Time, zone *time.Location, visit func(h hour, hours float64)) {
	for from.Before(to) {
		h, lasts := hourOf(from, zone)
		lasts = min(lasts, to.Sub(from))
		visit(h, lasts.Hours())
		from = from.Add(lasts)
	}
}

// track holds a quantity's mean in each hour.
type track map[hour]struct{ sum, hours float64 }

func (t track) add(h hour, value, hours float64) {
	if !math.IsNaN(value) {
		total := t[h]
		total.sum, total.hours = total.sum+value*hours, total.hours+hours
		t[h] = total
	}
}

// window returns the means of some hours, with NaN for those without one.
func (t track) window(first hour, length int) []float64 {
	means := make([]float64, length)
	for i := range means {
		total := t[first+hour(i)]
		means[i] = total.sum / total.hours
	}
	return means
}
