package series

import (
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// periodLengths holds the lengths of the periods that a file may number its days in.
var periodLengths = []time.Duration{time.Hour, 30 * time.Minute, 15 * time.Minute}

// periodsIn returns how many periods of a length a span has.
func periodsIn(span, length time.Duration) int { return int(span / length) }

// These are the lengths of the days on which the clocks change.
const (
	springDay = day - time.Hour
	autumnDay = day + time.Hour
)

var periodHeading = regexp.MustCompile(`^(?i:h|he|hour|hora|p|period)? ?0*(\d+)$`)

// periodColumns finds the columns that number a day's hours, half hours or quarters from 1.
func periodColumns(header sheet.Row) []clockColumn {
	var columns []clockColumn
	for c, cell := range header.Cells {
		match := periodHeading.FindStringSubmatch(cell)
		if match != nil && match[1] == strconv.Itoa(len(columns)+1) {
			columns = append(columns, clockColumn{index: c})
		}
	}
	for _, length := range periodLengths {
		if len(columns) != periodsIn(day, length) && len(columns) != periodsIn(autumnDay, length) {
			continue
		}
		for n := range columns {
			start := time.Duration(n) * length
			columns[n].clock = cellStamp{from: timeOfDay(start), to: timeOfDay(start + length)}
		}
		return columns
	}
	return nil
}

// readPeriods takes times of day from a column that numbers each day's hours, half hours or
// quarters, and reports whether the column does so. Hours from 0 are those of the clock. Periods
// from 1 count on through a clock change, as exchanges have it, unless they show that they do not.
func (t *table) readPeriods(column int) bool {
	var periods []int
	for _, row := range t.body {
		n, err := strconv.Atoi(row.Cell(column))
		if err != nil {
			return false
		}
		periods = append(periods, n)
	}
	first := slices.Min(periods)
	last := slices.Max(periods)
	if first != 0 && first != 1 {
		return false
	}
	length, ok := periodLength(last + 1 - first)
	if !ok || !t.repeatsDates() {
		return false
	}

	fromOne := first == 1
	clockHours := last == periodsIn(day, time.Hour) && followsClock(periods)
	t.elapsed = fromOne && !clockHours
	for i, n := range periods {
		start := time.Duration(n-first) * length
		t.stamps[i].from = t.stamps[i].from.at(timeOfDay(start))
		if fromOne {
			t.stamps[i].to = timeOfDay(start + length)
		}
	}
	return true
}

// periodLength returns how long each period lasts, if a day has so many.
func periodLength(count int) (length time.Duration, ok bool) {
	for _, length := range periodLengths {
		if count >= periodsIn(springDay, length) && count <= periodsIn(autumnDay, length) {
			return length, true
		}
	}
	return 0, false
}

// followsClock reports whether hours from 1 now and then skip or repeat one at night.
func followsClock(hours []int) bool {
	const (
		latestChange = 4 // the last hour of the night at which clocks change
		// With more than one change in so many rows, the numbers are irregular for another reason.
		rowsPerChange = 20
	)
	changes := 0
	for i := 1; i < len(hours); i++ {
		repeats := hours[i] == hours[i-1]
		skips := hours[i] == hours[i-1]+2
		if hours[i] <= latestChange && (repeats || skips) {
			changes++
		}
	}
	return changes > 0 && changes*rowsPerChange <= len(hours)
}
