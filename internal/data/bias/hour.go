package bias

import (
	"iter"
	"time"
)

const hoursPerDay = 24

// byHour holds a number for each hour of the day.
type byHour [hoursPerDay]float64

func (b *byHour) sum() (total float64) {
	for _, value := range b {
		total += value
	}
	return total
}

// clockHours yields the start of each hour of a zone's clock that a step touches, and how many
// hours of the step lie in it.
func clockHours(from, to time.Time, zone *time.Location) iter.Seq2[time.Time, float64] {
	return func(yield func(time.Time, float64) bool) {
		for at := from; at.Before(to); {
			_, offsetSeconds := at.In(zone).Zone()
			offset := time.Duration(offsetSeconds) * time.Second
			start := at.Add(offset).Truncate(time.Hour).Add(-offset)
			end := start.Add(time.Hour)
			if end.After(to) {
				end = to
			}
			if !yield(start.In(zone), end.Sub(at).Hours()) {
				return
			}
			at = end
		}
	}
}

// meanOver returns a step's mean of a quantity that depends on the hour of the day.
func meanOver(from, to time.Time, zone *time.Location, at func(hour int) float64) (mean float64) {
	stepHours := to.Sub(from).Hours()
	for start, hours := range clockHours(from, to, zone) {
		mean += at(start.Hour()) * hours / stepHours
	}
	return mean
}

// hourSum adds up the observations of one hour of the clock. Learning goes by whole hours, so that
// its pace does not depend on the site's step.
type hourSum struct {
	Start       int64   `json:"start"` // in Unix seconds
	Hours       float64 `json:"hours"` // that were observed
	ForecastKWh float64 `json:"forecast"`
	ErrorKWh    float64 `json:"error"` // measured less forecast
}

// add takes an observation, and returns the sums of the earlier hours that are thereby finished.
func (h *hourSum) add(from, to time.Time, zone *time.Location, forecastKW, measuredKW float64) (finished []hourSum) {
	for start, hours := range clockHours(from, to, zone) {
		if start.Unix() != h.Start {
			if h.Hours > 0 {
				finished = append(finished, *h)
			}
			*h = hourSum{Start: start.Unix()}
		}
		h.Hours = round(h.Hours+hours, runningDigits)
		h.ForecastKWh = round(h.ForecastKWh+forecastKW*hours, runningDigits)
		h.ErrorKWh = round(h.ErrorKWh+(measuredKW-forecastKW)*hours, runningDigits)
	}
	return finished
}

func (h *hourSum) hourOfDay(zone *time.Location) int { return time.Unix(h.Start, 0).In(zone).Hour() }
