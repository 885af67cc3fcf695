package series

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// dateParts holds the headings of the columns that some files split a time into.
var dateParts = [][]string{
	{"year", "jahr", "yyyy", "année"}, {"month", "monat", "mo", "mm", "mois"}, {"day", "tag", "dy", "dd", "jour"},
}

// joinDateParts turns columns for the year, the month and the day into one.
func joinDateParts(s *sheet.Sheet) *sheet.Sheet {
	for top, header := range s.Rows[:min(len(s.Rows), 50)] {
		var at [3]int
		for i, names := range dateParts {
			at[i] = slices.IndexFunc(header.Cells, func(cell string) bool { return slices.Contains(names, strings.ToLower(cell)) })
		}
		if slices.Contains(at[:], -1) {
			continue
		}
		joined := *s
		joined.Rows = slices.Clone(s.Rows)
		first, minute := slices.Min(at[:]), slices.IndexFunc(header.Cells, func(cell string) bool { return strings.EqualFold(cell, "minute") })
		for i, row := range s.Rows[top:] {
			var cells []string
			for c, cell := range row.Cells {
				switch {
				case c == first && i > 0:
					cells = append(cells, row.Cell(at[0])+"-"+row.Cell(at[1])+"-"+row.Cell(at[2]))
				case c == minute-1 && i > 0:
					cells = append(cells, fmt.Sprintf("%s:%02s", cell, row.Cell(minute)))
				case c == first || c != minute && !slices.Contains(at[:], c):
					cells = append(cells, cell)
				}
			}
			joined.Rows[top+i].Cells = cells
		}
		return &joined
	}
	return s
}

// fillDown gives a date that stands only on a day's first row to the others.
func fillDown(rows []sheet.Row, column int, counts bool) {
	for i := 1; i < len(rows); i++ {
		if row := rows[i]; row.Cell(column) == "" && len(row.Cells) > column+1 {
			date, dated := parseStamp(rows[i-1].Cell(column), counts)
			if clock, ok := parseStamp(row.Cell(column+1), false); ok && !clock.from.hasDate && dated && !date.from.hasClock {
				row.Cells[column] = rows[i-1].Cell(column)
			}
		}
	}
}

// unfoldDays handles a table with a row for each day and a column for each time of day.
// It reports whether this is one.
func (t *table) unfoldDays(column int) bool {
	const leastColumns = 12
	for _, header := range t.header {
		clocks, columns := []cellStamp{}, []int{}
		for c := range header.Cells {
			if s, ok := parseStamp(header.Cell(c), false); ok && !s.from.hasDate {
				clocks, columns = append(clocks, s), append(columns, c)
			}
		}
		if len(clocks) < leastColumns {
			if clocks, columns = numberedPeriods(header); clocks == nil {
				continue
			}
			t.elapsed = true
		}
		if n := len(clocks) - 1; clocks[n].from.clock == 0 { // a last column that ends at midnight
			clocks[n].from.clock = day
		}
		days, dates := t.body, t.stamps
		t.body, t.stamps, t.timeColumns = nil, nil, []int{0}
		for i, row := range days {
			for k, clock := range clocks {
				if t.elapsed && sheet.Missing(row.Cell(columns[k])) { // the day may be shorter
					continue
				}
				t.body = append(t.body, sheet.Row{Line: row.Line, Cells: []string{row.Cell(column) + " " + header.Cell(columns[k]), row.Cell(columns[k])}})
				t.stamps = append(t.stamps, cellStamp{dates[i].from.at(clock.from), clock.to})
			}
		}
		t.header = []sheet.Row{{Line: header.Line, Cells: []string{header.Cell(column), "value"}}}
		return true
	}
	return false
}

var periodHeading = regexp.MustCompile(`^(?i:h|he|hour|hora|p|period)? ?0*(\d+)$`)

// numberedPeriods finds the columns that number a day's hours, half hours or quarters from 1.
func numberedPeriods(header sheet.Row) (clocks []cellStamp, columns []int) {
	for c, cell := range header.Cells {
		if match := periodHeading.FindStringSubmatch(cell); match != nil && match[1] == strconv.Itoa(len(columns)+1) {
			columns = append(columns, c)
		}
	}
	i := slices.IndexFunc([]int{24, 48, 96}, func(n int) bool { return len(columns) == n || len(columns) == n+n/24 })
	for n := 0; i >= 0 && n < len(columns); n++ {
		start := time.Duration(n) * (time.Hour >> i)
		clocks = append(clocks, cellStamp{moment{hasClock: true, clock: start}, moment{hasClock: true, clock: start + time.Hour>>i}})
	}
	return clocks, columns
}

// repeatsDates reports whether a day has several rows, which then need a time of day.
func (t *table) repeatsDates() bool {
	for i := 1; i < len(t.stamps); i++ {
		if t.stamps[i].from.date == t.stamps[i-1].from.date && !t.stamps[i].from.hasClock && !t.stamps[i-1].from.hasClock {
			return true
		}
	}
	return false
}

// readPeriods takes times of day from a column that numbers each day's hours, half
// hours or quarters. Hours from 0 are those of the clock. Periods from 1 count on through
// a clock change, as exchanges have it, unless they show that they do not.
func (t *table) readPeriods(column int) bool {
	var periods []int
	for _, row := range t.body {
		n, err := strconv.Atoi(row.Cell(column))
		if periods = append(periods, n); err != nil {
			return false
		}
	}
	first, last := slices.Min(periods), slices.Max(periods)
	i := slices.IndexFunc([]int{24, 48, 96}, func(n int) bool { return last+1-first >= n-n/24 && last+1-first <= n+n/24 })
	if i < 0 || first < 0 || first > 1 || !t.repeatsDates() {
		return false
	}
	length := time.Hour >> i
	t.elapsed = first == 1 && (last != 24 || !followsClock(periods))
	for i, n := range periods {
		start := time.Duration(n-first) * length
		if t.stamps[i].from = t.stamps[i].from.at(moment{hasClock: true, clock: start}); first == 1 {
			t.stamps[i].to = moment{hasClock: true, clock: start + length}
		}
	}
	return true
}

// followsClock reports whether hours from 1 now and then skip or repeat one at night.
func followsClock(hours []int) bool {
	const latestChange, rarity = 4, 20
	changes := 0
	for i := 1; i < len(hours); i++ {
		if step := hours[i] - hours[i-1]; hours[i] <= latestChange && (step == 0 || step == 2) {
			changes++
		}
	}
	return changes > 0 && changes*rarity <= len(hours)
}

// parseFractions reads a worksheet's times of day, which are shares of a day. They follow
// the dates, or the other times of day.
func (t *table) parseFractions(column int) (stamps []cellStamp, ok bool) {
	if t.Separator != "" || column != t.timeColumns[len(t.timeColumns)-1]+1 || len(t.timeColumns) == 1 && !t.repeatsDates() {
		return nil, false
	}
	matches := 0
	for i, row := range t.body {
		share, ok := sheet.Number(row.Cell(column), '.')
		minutes := share * day.Minutes()
		if !ok || share < 0 || share > 1 || math.Abs(minutes-math.Round(minutes)) > 0.02 {
			return nil, false
		}
		stamps = append(stamps, cellStamp{from: moment{hasClock: true, clock: time.Duration(math.Round(minutes)) * time.Minute}})
		if i+1 < len(t.body) && stamps[i].from.clock == t.stamps[i+1].from.clock {
			matches++
		}
	}
	// Small values would pass for times too, so a second column must hold the next starts.
	return stamps, len(t.timeColumns) == 1 || 2*matches >= len(t.body)
}
