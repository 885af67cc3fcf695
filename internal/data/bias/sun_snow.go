package bias

import "time"

const (
	// darkShare is the share of its forecast below which a device gives next to nothing. Fog and thick
	// cloud let more through.
	darkShare = 0.05
	// faintShare is the share of the peak that a meter's noise, or twilight through snow, may reach.
	faintShare = 0.02
	// snowAfter is how long the output must stay away. No shade lasts a whole day.
	snowAfter = 24 * time.Hour
	// realForecastHours is the forecast that must have failed by then, in hours at the peak.
	realForecastHours = 1
)

// snow tells whether a device has stopped giving anything, as under snow or with a tripped inverter.
type snow struct {
	// Since is when output was last seen, or else the first observation, in Unix seconds.
	Since int64 `json:"since"`
	// DarkKWh holds, for each hour of the day, the greatest forecast that has failed since then.
	DarkKWh byHour `json:"dark,omitzero"`
}

// isDark reports whether next to nothing came of a forecast. Both are powers, or both energies.
func isDark(forecast, measured float64) bool { return measured < darkShare*forecast }

// showsOutput reports whether a measurement proves that light reaches the device. None does at night.
func showsOutput(forecastKW, measuredKW, peakKW float64) bool {
	return forecastKW > 0 && !isDark(forecastKW, measuredKW) && measuredKW > faintShare*peakKW
}

func (s *snow) startWatching(at time.Time) {
	if s.Since == 0 {
		s.Since = at.Unix()
	}
}

func (s *snow) holdBack(hour int, forecastKWh float64) {
	s.DarkKWh[hour] = max(s.DarkKWh[hour], round(forecastKWh, learnedDigits))
}

// covers reports whether a day has passed without output, against a real forecast.
func (s *snow) covers(now time.Time, peakKW float64) bool {
	return now.Sub(time.Unix(s.Since, 0)) >= snowAfter && s.DarkKWh.sum() > realForecastHours*peakKW
}
