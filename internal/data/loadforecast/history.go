// Package loadforecast forecasts a demand from its own past: a profile by the calendar, and a
// regression on temperature and recent errors for what the profile misses. That difference, the
// measured value less the profile's mean, is the residual.
//
// docs/forecasts.md describes the model.
package loadforecast

import "time"

// Memory is how much of the past a forecast uses.
const Memory = (fitDays + profileDays) * hoursPerDay * time.Hour

// Sample is a measured mean over some time.
type Sample struct {
	// Series names what was measured.
	Series   string
	From, To time.Time
	Value    float64
	// Temperature is the outdoor temperature in degrees C, or NaN where it is not known.
	Temperature float64
}

// LoadFactor names the series of the feeder's other load.
const LoadFactor = "feeder/load_factor"

// Electricity names the series of a hub's demand for electricity.
func Electricity(hub string) string { return "hub/" + hub + "/electricity" }

// Heat names the series of a hub's demand for heat.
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
