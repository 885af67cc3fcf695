package series

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// findHeader goes up from the body to the row that names the dates' column, and on through the
// rows above it that name groups of columns.
func (t *table) findHeader(above []sheet.Row, dateColumn int) {
	const maxRows = 5
	datesNamed := false
	for _, row := range slices.Backward(above[max(len(above)-maxRows, 0):]) {
		hasName := row.Cell(dateColumn) != ""
		namesAgain := datesNamed && hasName
		if !t.fitsHeader(row, dateColumn, namesAgain) {
			if isRule(row) {
				continue
			}
			return
		}
		t.header = append([]sheet.Row{row}, t.header...)
		if namesAgain {
			// A row of equal length may be another header's, or a title's, so it is the last.
			return
		}
		if hasName && !hasOnlyUnits(cellsAfter(row, dateColumn)) {
			datesNamed = true
		}
	}
}

// fitsHeader reports whether a row can go on top of the header found so far. namesAgain says
// that both the row and that header name the dates' column.
func (t *table) fitsHeader(row sheet.Row, dateColumn int, namesAgain bool) bool {
	if len(row.Cells) < 2 && len(t.body[0].Cells) > 1 {
		return false
	}
	if t.header == nil {
		return true
	}
	top := t.header[0]
	if namesAgain && len(row.Cells) != len(top.Cells) {
		return false
	}
	return top.Cell(dateColumn) == "" || !isTitle(row, dateColumn)
}

var someDate = regexp.MustCompile(`\d[-./]\d+[-./]\d`)

// isTitle reports whether a row states a date or an amount, which headings do not.
func isTitle(row sheet.Row, dateColumn int) bool {
	isAmount := func(cell string) bool { return withoutUnit(cell) != cell }
	return someDate.MatchString(row.Cell(dateColumn)) || slices.ContainsFunc(row.Cells, isAmount)
}

// isRule reports whether a row is a line drawn under the header.
func isRule(row sheet.Row) bool {
	return strings.Trim(strings.Join(row.Cells, ""), "-=+| ") == ""
}

func hasOnlyUnits(cells []string) bool {
	for _, cell := range cells {
		if name, unit := splitUnit(cell); name != "" && name != unit {
			return false
		}
	}
	return true
}

// labels returns what each row of the header says of a column, from the top.
func (t *table) labels(column int) (labels []string) {
	for i := range t.header {
		if label := collapseSpaces(t.headerCell(i, column)); label != "" {
			labels = append(labels, label)
		}
	}
	return labels
}

// headerCell returns the cell that stands over a column in one row of the header. A group's name
// is written over its first column only, so it may be further left.
func (t *table) headerCell(headerRow, column int) string {
	row := t.header[headerRow]
	mayNameGroup := headerRow+1 < len(t.header) && t.header[headerRow+1].Cell(column) != ""
	if !mayNameGroup {
		return row.Cell(column)
	}
	for column > 0 && row.Cell(column) == "" && !t.isTimeColumn(column-1) {
		column--
	}
	return row.Cell(column)
}

// joinedLabels returns a column's labels as one text, which is empty if it has none.
func (t *table) joinedLabels(column int) string { return strings.Join(t.labels(column), " ") }

// heading names a column, by its number if it has no label.
func (t *table) heading(column int) string {
	return cmp.Or(t.joinedLabels(column), strconv.Itoa(column+1))
}

// statedUnit looks for a column's unit in the header, and then in a legend such as
// "T2m: temperature (degC)". If it finds no known unit, it returns an unknown one, or nothing.
func (t *table) statedUnit(column int) string {
	labels := t.labels(column)
	for _, note := range t.notes {
		name, legend, found := strings.Cut(strings.Join(note.Cells, ","), ": ")
		if found && slices.Contains(labels, name) {
			labels = append([]string{legend}, labels...)
		}
	}
	unknown := ""
	for _, label := range slices.Backward(labels) {
		_, unit := splitUnit(label)
		if isUnit(unit) {
			return unit
		}
		unknown = cmp.Or(unit, unknown)
	}
	return unknown
}
