package series

import (
	"slices"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// dateColumn is the column that holds a table's dates.
type dateColumn struct {
	index int
	// serials is set if the dates are plain numbers, which parseSerial reads.
	serials bool
}

// findDateColumn returns the first column that holds dates. Plain numbers are taken for dates
// only if no column spells its dates out.
func findDateColumn(rows []sheet.Row) (dates dateColumn, found bool) {
	// The sample is from the middle, which is the least likely to hold titles or a footer.
	const sampleRows = 60
	middle := len(rows) / 2
	sample := rows[max(middle-sampleRows/2, 0):min(middle+sampleRows/2, len(rows))]
	for _, serials := range []bool{withoutSerials, withSerials} {
		if index := chooseDateColumn(tallyDates(sample, serials)); index >= 0 {
			return dateColumn{index: index, serials: serials}, true
		}
	}
	return dateColumn{}, false
}

// dateTally sums up the dates in one column of a sample.
type dateTally struct {
	dates int
	// varies is set if a date, other than the first, differs from the cell above it.
	varies bool
	// timed is set if a date has a time of day in the next cell.
	timed bool
}

// tallyDates returns a tally for each of the leftmost columns.
func tallyDates(sample []sheet.Row, serials bool) []dateTally {
	const maxColumns = 40
	tallies := make([]dateTally, maxColumns)
	for i, row := range sample {
		for c, cell := range row.Cells[:min(len(row.Cells), maxColumns)] {
			if _, ok := parseDate(cell, serials); !ok {
				continue
			}
			tally := &tallies[c]
			tally.dates++
			if tally.dates > 1 && cell != sample[i-1].Cell(c) {
				tally.varies = true
			}
			if _, ok := parseTimeOfDay(row.Cell(c + 1)); ok {
				tally.timed = true
			}
		}
	}
	return tallies
}

// chooseDateColumn returns the first column with at least half as many dates as any other, or -1.
func chooseDateColumn(tallies []dateTally) int {
	most := 0
	for _, tally := range tallies {
		most = max(most, tally.dates)
	}
	hasEnough := func(tally dateTally) bool {
		return (tally.dates >= minRows || tally.timed) && 2*tally.dates >= most
	}
	// A column that never changes is the date of the export, unless it is all there is.
	for c, tally := range tallies {
		if hasEnough(tally) && (tally.varies || tally.timed) {
			return c
		}
	}
	return slices.IndexFunc(tallies, hasEnough)
}

func (d dateColumn) cell(row sheet.Row) string { return row.Cell(d.index) }

func (d dateColumn) parse(row sheet.Row) (stamp cellStamp, ok bool) {
	return parseDate(d.cell(row), d.serials)
}

// fillDown copies a date that stands only on a day's first row to the day's other rows.
func (d dateColumn) fillDown(rows []sheet.Row) {
	for i := 1; i < len(rows); i++ {
		row := rows[i]
		if d.cell(row) != "" {
			continue
		}
		if _, ok := parseTimeOfDay(row.Cell(d.index + 1)); !ok {
			continue
		}
		if above, ok := d.parse(rows[i-1]); ok && !above.from.hasClock {
			row.Cells[d.index] = d.cell(rows[i-1])
		}
	}
}
