package series

import "github.com/peerwatt/peerwatt/internal/data/sheet"

// clockColumn is a column that holds each day's value for one time of day.
type clockColumn struct {
	index int
	clock cellStamp
}

// unfoldDays turns a table with a row for each day and a column for each time of day into one
// with a row for each value. It reports whether the table was of that kind.
func (t *table) unfoldDays(dateColumn int) bool {
	for _, header := range t.header {
		if columns := timeOfDayColumns(header); columns != nil {
			t.unfold(header, dateColumn, columns)
			return true
		}
		if columns := periodColumns(header); columns != nil {
			t.elapsed = true
			t.unfold(header, dateColumn, columns)
			return true
		}
	}
	return false
}

// timeOfDayColumns finds the columns whose headings are times of day, if they are enough for a day.
func timeOfDayColumns(header sheet.Row) []clockColumn {
	const minColumns = 12
	var columns []clockColumn
	for c, cell := range header.Cells {
		if clock, ok := parseTimeOfDay(cell); ok {
			columns = append(columns, clockColumn{index: c, clock: clock})
		}
	}
	if len(columns) < minColumns {
		return nil
	}
	// A 00:00 over the last column is the end of the day.
	if last := &columns[len(columns)-1].clock.from; last.clock == 0 {
		last.clock = day
	}
	return columns
}

// unfold replaces the header and the body by two columns: the time, and the value.
func (t *table) unfold(header sheet.Row, dateColumn int, columns []clockColumn) {
	var body []sheet.Row
	var stamps []cellStamp
	for i, row := range t.body {
		date := t.stamps[i].from
		for _, column := range columns {
			value := row.Cell(column.index)
			if t.elapsed && sheet.Missing(value) { // the day may have fewer periods than the header
				continue
			}
			when := row.Cell(dateColumn) + " " + header.Cell(column.index)
			body = append(body, sheet.Row{Line: row.Line, Cells: []string{when, value}})
			stamps = append(stamps, cellStamp{from: date.at(column.clock.from), to: column.clock.to})
		}
	}
	t.header = []sheet.Row{{Line: header.Line, Cells: []string{header.Cell(dateColumn), "value"}}}
	t.body = body
	t.stamps = stamps
	t.timeColumns = []int{0}
}
