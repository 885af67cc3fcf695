package series

import (
	"strings"
	"time"
)

// moment is a date, a time of day or both, as they are written.
type moment struct {
	// date holds the three numbers of the date in their written order, which is one of orders.
	date [3]int
	// orders lists the orders that the date's spelling allows, such as "dmy".
	orders []string
	// clock is the time since midnight.
	clock time.Duration
	// offset is how far the zone is ahead of UTC, if zoned is set.
	offset time.Duration

	hasDate, hasClock, zoned bool
	// orderCertain is set if the spelling shows the date's order, and does not just suggest it.
	orderCertain bool
	// offsetMayBeEnd is set for an offset such as -01:00, which could also be an interval's end.
	offsetMayBeEnd bool
	// fractional is set if a fraction of a second has been cut off.
	fractional bool
}

var (
	yearFirst       = []string{"ymd"}
	dayFirst        = []string{"dmy"}
	dayOrMonthFirst = []string{"dmy", "mdy"}
	anyOrder        = []string{"dmy", "mdy", "ymd"}
)

// timeOfDay returns a moment without a date.
func timeOfDay(clock time.Duration) moment { return moment{hasClock: true, clock: clock} }

// at returns the moment's date with the time of day and the zone of another moment.
func (m moment) at(other moment) moment {
	m.hasClock = other.hasClock
	m.clock = other.clock
	m.fractional = other.fractional
	m.zoned = other.zoned
	m.offset = other.offset
	return m
}

func (m *moment) setOffset(offset time.Duration) {
	m.zoned = true
	m.offset = offset
}

// setWall takes the date and the time of day from a time in UTC.
func (m *moment) setWall(t time.Time) {
	m.date = [3]int{t.Year(), int(t.Month()), t.Day()}
	m.orders = yearFirst
	m.orderCertain = true
	m.clock = t.Sub(t.Truncate(day))
}

// wall returns the moment's wall time: its date and time of day as if they were in UTC. The order
// applies to a date whose own is not certain. ok is false if there is no such date.
func (m moment) wall(order string) (t time.Time, ok bool) {
	const (
		century   = 2000 // of a year that has two digits
		firstYear = 1900
		lastYear  = 2200
	)
	if m.orderCertain {
		order = m.orders[0]
	}
	year := m.date[strings.IndexByte(order, 'y')]
	month := time.Month(m.date[strings.IndexByte(order, 'm')])
	dayOfMonth := m.date[strings.IndexByte(order, 'd')]
	if year < 100 {
		year += century
	}
	midnight := time.Date(year, month, dayOfMonth, 0, 0, 0, 0, time.UTC)
	exists := midnight.Day() == dayOfMonth && midnight.Month() == month
	return midnight.Add(m.clock), exists && year >= firstYear && year <= lastYear
}
