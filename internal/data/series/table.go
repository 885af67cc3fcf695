package series

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// workbook holds the sheets in which there is a series.
type workbook struct {
	path   string
	tables []*table
	// faults says by name why the other sheets have none.
	faults map[string]error
}

func newWorkbook(sheets []*sheet.Sheet) (*workbook, error) {
	w, largest := &workbook{path: sheets[0].Path, faults: map[string]error{}}, sheets[0]
	for _, s := range sheets {
		if len(s.Rows) > len(largest.Rows) {
			largest = s
		}
		if t, err := newTable(s); err != nil {
			w.faults[s.Name] = err
		} else {
			w.tables = append(w.tables, t)
		}
	}
	if w.tables == nil {
		return nil, w.faults[largest.Name]
	}
	return w, nil
}

func (w *workbook) Series(spec *config.Series, quantity Quantity) (*Series, error) {
	var names []string
	for _, t := range w.tables {
		if names = append(names, t.Name); t.Name == spec.Sheet || spec.Sheet == "" && len(w.tables) == 1 {
			return t.series(spec, quantity)
		}
	}
	switch {
	case w.tables[0].Name == "":
		return nil, fmt.Errorf("%s: a text file has no sheets; leave out sheet", w.path)
	case w.faults[spec.Sheet] != nil:
		return nil, w.faults[spec.Sheet]
	}
	return nil, fmt.Errorf("%s: set sheet to one of %q", w.path, names)
}

// table is a sheet whose parts have been told apart.
type table struct {
	*sheet.Sheet
	// header is the rows that name the columns, and notes the titles and the footer.
	header, body, notes []sheet.Row
	// stamps holds each row's, from all of timeColumns.
	stamps      []cellStamp
	timeColumns []int
	// elapsed is set where times of day count from midnight, whatever the clocks do.
	elapsed bool
}

func newTable(s *sheet.Sheet) (*table, error) {
	t := &table{Sheet: joinDateParts(s)}
	column, counts := dateColumn(t.Rows)
	if column < 0 {
		return nil, fmt.Errorf("%s: no column holds times, such as 2025-01-31 14:00, in at least two rows", s.Path)
	}
	fillDown(t.Rows, column, counts)
	if err := t.divide(column, counts); err != nil {
		return nil, err
	}
	if unfolded := t.unfoldDays(column); len(t.body) < 2 {
		return nil, fmt.Errorf("%s: a series needs at least two rows", t.Path)
	} else if !unfolded {
		t.joinTimes(column, counts)
	}
	return t, nil
}

// dateColumn returns the first that holds dates, or -1. Numbers count only if nothing
// else does.
func dateColumn(rows []sheet.Row) (column int, counts bool) {
	const sampleRows, maxColumns = 60, 40
	sample := rows[max(len(rows)/2-sampleRows/2, 0):min(len(rows)/2+sampleRows/2, len(rows))]
	for _, counts := range []bool{false, true} {
		var found, varied, timed [maxColumns]int
		for i, row := range sample {
			for c, cell := range row.Cells[:min(len(row.Cells), maxColumns)] {
				if s, ok := parseStamp(cell, counts); ok && s.from.hasDate {
					if found[c]++; cell != sample[max(i-1, 0)].Cell(c) && found[c] > 1 {
						varied[c]++
					}
					if next, ok := parseStamp(row.Cell(c+1), false); ok && !next.from.hasDate {
						timed[c]++
					}
				}
			}
		}
		// A column that never changes is the date of the export, unless it is all there is.
		most := slices.Max(found[:])
		for _, strict := range []bool{true, false} {
			for c, n := range found {
				if (n >= 2 || timed[c] > 0) && 2*n >= most && (!strict || varied[c] > 0 || timed[c] > 0) {
					return c, counts
				}
			}
		}
	}
	return -1, false
}

// divide finds the body: the longest run of rows with a date. Nothing that looks like
// data is left outside it.
func (t *table) divide(column int, counts bool) error {
	stamps, dated := make([]cellStamp, len(t.Rows)), make([]bool, len(t.Rows))
	first, end, start := 0, 0, 0
	for i, row := range t.Rows {
		stamps[i], dated[i] = parseStamp(row.Cell(column), counts)
		if dated[i] = dated[i] && stamps[i].from.hasDate; !dated[i] {
			start = i + 1
		} else if i+1-start > end-first {
			first, end = start, i+1
		}
	}
	// Comments, and the header again where exports were joined, do not end the body.
	for i := first - 1; i >= 0; i-- {
		if dated[i] && !slices.ContainsFunc(t.Rows[i+1:first], func(r sheet.Row) bool { return !isComment(r) && !t.repeats(r, i) }) {
			first = i
		}
	}
	for i := end; i < len(t.Rows) && (dated[i] || isComment(t.Rows[i]) || t.repeats(t.Rows[i], first)); i++ {
		if dated[i] {
			end = i + 1
		}
	}

	t.body, t.stamps = make([]sheet.Row, 0, end-first), stamps[:0]
	for i, row := range t.Rows {
		if i >= first && i < end {
			if dated[i] {
				t.body, t.stamps = append(t.body, row), append(t.stamps, stamps[i])
			}
			continue
		}
		switch hasNumber := slices.ContainsFunc(row.Cells[min(column+1, len(row.Cells)):], sheet.IsNumber); {
		case dated[i] && hasNumber && (i >= end || first-i > 1 && dated[i+1] || i > 0 && dated[i-1] || i+2 == first && looksDated(t.Rows[i+1].Cell(column))):
			between := t.Rows[min(end, len(t.Rows)-1)]
			if i < first {
				between = t.Rows[first-1]
			}
			return t.notATime(between, column)
		case (i == first-1 || i == end) && hasNumber && looksDated(row.Cell(column)):
			return t.notATime(row, column)
		default:
			t.notes = append(t.notes, row)
		}
	}
	t.findHeader(t.Rows[:first], column)
	return nil
}

func isComment(r sheet.Row) bool { return strings.HasPrefix(r.Cell(0), "#") }

// repeats reports whether a row also stands before some other.
func (t *table) repeats(r sheet.Row, before int) bool {
	return slices.ContainsFunc(t.Rows[:min(before, 100)], func(other sheet.Row) bool { return slices.Equal(r.Cells, other.Cells) })
}

func looksDated(cell string) bool { return len(cell) >= 6 && cell[0] >= '0' && cell[0] <= '9' }

func (t *table) notATime(r sheet.Row, column int) error {
	return t.Fault(r, fmt.Errorf("%q is not a time such as 2025-01-31 14:00, but stands among the data", r.Cell(column)))
}

var someDate = regexp.MustCompile(`\d[-./]\d+[-./]\d`)

// isTitle reports whether a row states a date or an amount, which headings do not.
func isTitle(r sheet.Row, column int) bool {
	return someDate.MatchString(r.Cell(column)) || slices.ContainsFunc(r.Cells, func(cell string) bool { return withoutUnit(cell) != cell })
}

// findHeader takes the rows above the body up to the one that names the time's column,
// with those that name groups of columns above that.
func (t *table) findHeader(above []sheet.Row, column int) {
	const maxRows = 5
	named := false
	for _, row := range slices.Backward(above[max(len(above)-maxRows, 0):]) {
		name := row.Cell(column)
		if len(row.Cells) < 2 && len(t.body[0].Cells) > 1 || named && name != "" && len(row.Cells) != len(t.header[0].Cells) ||
			t.header != nil && t.header[0].Cell(column) != "" && isTitle(row, column) {
			if strings.Trim(strings.Join(row.Cells, ""), "-=+| ") == "" { // a rule under the header
				continue
			}
			return
		}
		t.header = append([]sheet.Row{row}, t.header...)
		onlyUnits := !slices.ContainsFunc(row.Cells[min(column+1, len(row.Cells)):], func(cell string) bool {
			name, unit := splitUnit(cell)
			return cell != "" && name != "" && name != unit
		})
		if named && name != "" {
			// A row of equal length may be another header's, or a title's, so it is the last.
			return
		}
		named = named || name != "" && !onlyUnits
	}
}

// joinTimes completes each row's stamp from the other columns that hold times.
func (t *table) joinTimes(column int, counts bool) {
	t.timeColumns = []int{column}
	undash(t.stamps)
	hasClock := slices.ContainsFunc(t.stamps, func(s cellStamp) bool { return s.from.hasClock })
	var later [][]cellStamp
	for _, c := range t.candidates(column) {
		stamps, ok := t.parseColumn(c, counts)
		if !ok {
			if c == column+1 && !hasClock && t.readPeriods(c) {
				hasClock, t.timeColumns = true, append(t.timeColumns, c)
			}
			continue
		}
		if t.timeColumns = append(t.timeColumns, c); !hasClock && !stamps[0].from.hasDate {
			hasClock = true
			for i, s := range stamps {
				t.stamps[i].from, t.stamps[i].to = t.stamps[i].from.at(s.from), s.to
			}
		} else if c > column {
			later = append(later, stamps)
		}
	}
	t.takeEnds(later)
	t.takeZones()
	closeDays(t.stamps)
}

// candidates lists the other columns, those to the right first.
func (t *table) candidates(column int) (columns []int) {
	width := max(len(t.body[0].Cells), len(t.body[len(t.body)-1].Cells))
	for c := 1; c < width; c++ {
		columns = append(columns, (column+c)%width)
	}
	return columns
}

// parseColumn reads a column in which every row has a time.
func (t *table) parseColumn(column int, counts bool) (stamps []cellStamp, ok bool) {
	for i, row := range t.body {
		s, ok := parseStamp(row.Cell(column), counts)
		// A counter's readings can look like a count of days, but lie far from the row's.
		if !ok || counts && s.from.hasDate && max(s.from.date[0]-t.stamps[i].from.date[0], t.stamps[i].from.date[0]-s.from.date[0]) > 1 {
			return t.parseFractions(column)
		}
		stamps = append(stamps, s)
	}
	return stamps, true
}

// at returns a date with the time of day of another moment.
func (m moment) at(clock moment) moment {
	m.hasClock, m.clock, m.zoned, m.offset, m.fractional = clock.hasClock, clock.clock, clock.zoned, clock.offset, clock.fractional
	return m
}

// closeDays takes a 00:00 that is the last of its date's times for 24:00.
func closeDays(stamps []cellStamp) {
	for i := 1; i < len(stamps); i++ {
		before, m := stamps[i-1].from, &stamps[i].from
		if m.hasClock && m.clock == 0 && m.date == before.date && before.clock >= day-time.Hour && (i+1 == len(stamps) || stamps[i+1].from.date != m.date) {
			m.clock = day
		}
	}
}

// undash takes offsets that change from row to row for what they are: intervals' ends.
func undash(stamps []cellStamp) {
	a, b := stamps[0].from, stamps[1].from
	if !a.dashed || !b.dashed || a.offset == b.offset || -a.offset != b.clock && -b.offset != a.clock {
		return
	}
	for i, s := range stamps {
		if s.from.dashed {
			stamps[i].to = moment{hasClock: true, clock: -s.from.offset}
			stamps[i].from.zoned, stamps[i].from.offset = false, 0
		}
	}
}

// takeEnds takes later columns for the intervals' ends. Whether they are is seen once
// the starts are known.
func (t *table) takeEnds(later [][]cellStamp) {
	if len(later) == 0 || t.stamps[0].to.hasDate || t.stamps[0].to.hasClock {
		return
	}
	for i, s := range later[0] {
		if t.stamps[i].to = s.from; len(later) > 1 && !s.from.hasClock && !later[1][i].from.hasDate {
			t.stamps[i].to = s.from.at(later[1][i].from)
		}
	}
}
