package loadforecast

import "time"

const (
	hoursPerDay  = 24
	daysPerWeek  = 7
	hoursPerWeek = daysPerWeek * hoursPerDay
)

// hour counts the hours on the wall clock since 1970, as people keep to the wall clock. The hour
// that autumn repeats is one, and the hour that spring skips has no value.
type hour int64

// hourOf returns the hour that a time lies in, and how much of the hour is left.
func hourOf(t time.Time, zone *time.Location) (h hour, left time.Duration) {
	const secondsPerHour = 3600
	_, offset := t.In(zone).Zone()
	wall := t.Add(time.Duration(offset) * time.Second)
	end := wall.Truncate(time.Hour).Add(time.Hour)
	return hour(wall.Unix() / secondsPerHour), end.Sub(wall)
}

// midnight returns the first hour of the same day.
func (h hour) midnight() hour { return h - h%hoursPerDay }

// weekday counts from Monday, which is 0.
type weekday int

const (
	thursday weekday = 3
	saturday weekday = 5
)

func (h hour) weekday() weekday {
	// 1970 began on a Thursday.
	return (thursday + weekday(h/hoursPerDay)) % daysPerWeek
}

// minus returns the weekday some days earlier.
func (d weekday) minus(days int) weekday {
	return (d + weekday(daysPerWeek*days-days)) % daysPerWeek // whole weeks keep the sum positive
}

func (d weekday) isWeekend() bool { return d >= saturday }

// eachHour splits an interval at the hours. It visits each part with its length in hours.
func eachHour(from, to time.Time, zone *time.Location, visit func(h hour, hours float64)) {
	for from.Before(to) {
		h, left := hourOf(from, zone)
		length := min(left, to.Sub(from))
		visit(h, length.Hours())
		from = from.Add(length)
	}
}
