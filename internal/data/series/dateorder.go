package series

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// dateReading is all the rows, with their dates read in one order.
type dateReading struct {
	order   string
	entries []entry
}

// readDates makes an entry of each row, with the one order of day, month and year that makes
// sense of all the dates. givenOrder is the site's date_order, if it has one.
func (l *timeline) readDates(givenOrder string, values []float64) ([]entry, error) {
	firstUncertain := slices.IndexFunc(l.stamps, func(s cellStamp) bool { return !s.from.orderCertain })
	var orders []string
	switch {
	case firstUncertain < 0:
		orders = yearFirst // any would do, as each date has its own
	case givenOrder != "":
		orders = []string{givenOrder}
	default:
		orders = l.stamps[firstUncertain].from.orders
	}

	readings, err := l.distinctReadings(orders, values)
	if err != nil {
		return nil, err
	}
	chosen, ok := chooseReading(readings)
	if !ok {
		return nil, l.ambiguousDate(l.body[firstUncertain], readings)
	}
	l.dateOrder = chosen.order
	if firstUncertain >= 0 {
		l.result.note("Date order", l.dateOrder)
	}
	return chosen.entries, nil
}

// distinctReadings tries each order, and returns the readings in which all dates exist, without
// duplicates. If there is none, the error names the furthest row that any order has reached.
func (l *timeline) distinctReadings(orders []string, values []float64) ([]dateReading, error) {
	var readings []dateReading
	furthest := 0
	for _, order := range orders {
		reading := l.readInOrder(order, values)
		furthest = max(furthest, len(reading.entries))
		if len(reading.entries) == len(l.stamps) && !slices.ContainsFunc(readings, reading.hasSameTimes) {
			readings = append(readings, reading)
		}
	}
	if readings == nil {
		row := l.body[furthest]
		return nil, l.Fault(row, fmt.Errorf("%q is no date, if read as %s like the rows before; date_order sets that",
			row.Cell(l.timeColumns[0]), strings.Join(orders, " or ")))
	}
	return readings, nil
}

// readInOrder reads the rows up to the first whose date does not exist in an order.
func (l *timeline) readInOrder(order string, values []float64) dateReading {
	entries := make([]entry, 0, len(l.stamps))
	for i, s := range l.stamps {
		wall, ok := s.from.wall(order)
		if !ok {
			break
		}
		entries = append(entries, entry{Interval: Interval{Value: values[i]}, row: l.body[i], written: s, wall: wall})
	}
	return dateReading{order: order, entries: entries}
}

// chooseReading returns the only reading, or else the only continuous one. Nobody exports several
// values a day for one day of each month, as swapping the day and the month would have it.
func chooseReading(readings []dateReading) (chosen dateReading, ok bool) {
	if len(readings) == 1 {
		return readings[0], true
	}
	i := slices.IndexFunc(readings, dateReading.isContinuous)
	if i < 0 || slices.ContainsFunc(readings[i+1:], dateReading.isContinuous) {
		return dateReading{}, false
	}
	return readings[i], true
}

func (l *timeline) ambiguousDate(row sheet.Row, readings []dateReading) error {
	var orders []string
	for _, reading := range readings {
		orders = append(orders, reading.order)
	}
	return l.Fault(row, fmt.Errorf("%q may have the day or the month first; set date_order to %s",
		row.Cell(l.timeColumns[0]), strings.Join(orders, " or ")))
}

func (r dateReading) hasSameTimes(other dateReading) bool {
	return slices.EqualFunc(r.entries, other.entries, func(a, b entry) bool { return a.wall.Equal(b.wall) })
}

// isContinuous reports whether the rows are always less than a day apart, or on more days
// running than a year has months.
func (r dateReading) isContinuous() bool {
	const monthsPerYear = 12
	var longest time.Duration
	for i := 1; i < len(r.entries); i++ {
		longest = max(longest, r.entries[i].wall.Sub(r.entries[i-1].wall).Abs())
	}
	return longest < day || (longest == day && len(r.entries) > monthsPerYear)
}
