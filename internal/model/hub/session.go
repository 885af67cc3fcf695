package hub

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
)

// Session is one stay of a flexible load, such as a car at its charger. The ledger stores it.
type Session struct {
	Arrival time.Time `json:"arrival"`
	// Departure is when it wishes to have its energy, and Deadline when it must.
	Departure time.Time `json:"departure"`
	Deadline  time.Time `json:"deadline"`
	EnergyKWh float64   `json:"energy_kwh"`
	MaxKW     float64   `json:"max_kw"`
}

// Digest tells a session from any other, and from itself once it is amended. It is never 0.
func (s Session) Digest() uint32 {
	return crc32.ChecksumIEEE(fmt.Append(nil, s.Arrival.Unix(), s.Departure.Unix(), s.Deadline.Unix(), s.EnergyKWh, s.MaxKW)) | 1
}

// Spans reports whether the load is there for all of a step. Only then does it get power.
func (s Session) Spans(step forecast.Step) bool {
	return !step.From.Before(s.Arrival) && !step.To.After(s.Deadline)
}

// Lateness returns what plans count for a kWh in a step, if it is due at some time. A rate
// of 0 is the default one.
func (l PriceLevel) Lateness(rate float64, due time.Time, step forecast.Step) float64 {
	return min(cmp.Or(rate, l.Highest)*hoursAfter(due, step), latenessPenalty*l.Highest)
}

// Shortfall returns what plans count for a session that lacks some energy at its deadline.
func (l PriceLevel) Shortfall(kwh float64) float64 {
	if kwh < missTolerance {
		return 0
	}
	return kwh * deadlinePenalty * l.Highest
}

// hoursAfter returns how late a step's energy comes on average, counted from some time.
func hoursAfter(t time.Time, step forecast.Step) float64 {
	start, end := max(step.From.Sub(t).Hours(), 0), max(step.To.Sub(t).Hours(), 0)
	return (end*end - start*start) / 2 / step.Hours()
}

// Needs lists the sessions to plan for, each with the energy that it still lacks. The first
// is the announced one, even if there is none.
func (l DeviceState) Needs() []Session {
	announced := l.Session
	announced.EnergyKWh = max(announced.EnergyKWh-l.DeliveredKWh, 0)
	return append([]Session{announced}, l.Coming...)
}
