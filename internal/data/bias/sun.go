package bias

import "time"

const (
	// largestRatio bounds the output as a multiple of its forecast, so that one wild reading does
	// little harm.
	largestRatio = 4
	// peakRetention is the share of the peak that is left after an hour of daylight, so that the peak
	// follows the seasons.
	peakRetention = 0.99
)

// Sun learns how a solar device's output differs from its forecast: for weeks through shade or
// a wrong rating, for days under snow, and for hours in fog.
//
// It counts the hours of the day in UTC, whatever the zone, as shade does not follow summer time.
type Sun struct {
	Shade  shade  `json:"shade,omitzero"`
	Snow   snow   `json:"snow,omitzero"`
	Recent recent `json:"recent,omitzero"`
	// PeakKW is the highest forecast of late. It is the scale by which a power counts as small.
	PeakKW float64 `json:"peak,omitzero"`
	Open   hourSum `json:"open,omitzero"`
}

// Observe takes a finished step's forecast and measured mean power. The forecast is the declared one,
// and not what Adjust made of it. Steps must come in order, without those that were curtailed.
func (s *Sun) Observe(from, to time.Time, _ *time.Location, forecastKW, measuredKW float64) {
	if !usable(from, to, forecastKW, measuredKW) {
		return
	}
	forecastKW = max(forecastKW, 0)
	boundedKW := clamp(measuredKW, 0, largestRatio*forecastKW)
	s.PeakKW = max(s.PeakKW, round(forecastKW, learnedDigits))
	s.Snow.startWatching(from)

	for _, finished := range s.Open.add(from, to, time.UTC, forecastKW, boundedKW) {
		s.learn(finished, from)
	}
	if showsOutput(forecastKW, measuredKW, s.PeakKW) {
		s.endDarkness(from, to)
	}
	s.Recent.observe(from, to, s.usualKW(from, to, forecastKW), boundedKW)
}

// Adjust returns the power with which a plan that is made now should expect a step.
func (s *Sun) Adjust(now, from, to time.Time, _ *time.Location, forecastKW float64) float64 {
	if s.Snow.covers(now, s.PeakKW) {
		return 0
	}
	return s.usualKW(from, to, forecastKW) * s.Recent.factor(from, to, s.PeakKW)
}

// usualKW returns what the device usually gives for a forecast at a step's time of day.
func (s *Sun) usualKW(from, to time.Time, forecastKW float64) float64 {
	return forecastKW * (1 + s.Shade.trust(s.PeakKW)*meanOver(from, to, time.UTC, s.Shade.relativeError))
}

// learn takes a finished hour. A dark hour is held back, as only later hours tell shade from snow.
func (s *Sun) learn(finished hourSum, now time.Time) {
	hour := finished.hourOfDay(time.UTC)
	switch {
	case finished.ForecastKWh == 0:
		// The night says nothing about the device.
	case isDark(finished.ForecastKWh, finished.ForecastKWh+finished.ErrorKWh):
		s.Snow.holdBack(hour, finished.ForecastKWh)
	case !s.Snow.covers(now, s.PeakKW):
		s.Shade.learn(hour, finished.ForecastKWh, finished.ErrorKWh)
		s.PeakKW = round(s.PeakKW*peakRetention, learnedDigits)
	}
}

// endDarkness takes a step with output. The dark hours before it were snow, which leaves no trace,
// or else shade.
func (s *Sun) endDarkness(from, to time.Time) {
	if s.Snow.covers(from, s.PeakKW) {
		s.Recent = recent{}
		s.Open = hourSum{}
	} else {
		for hour, forecastKWh := range s.Snow.DarkKWh {
			if forecastKWh > 0 {
				s.Shade.learn(hour, forecastKWh, -forecastKWh)
			}
		}
	}
	s.Snow = snow{Since: to.Unix()}
}
