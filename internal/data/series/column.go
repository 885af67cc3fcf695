package series

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

func (t *table) series(spec *config.Series, quantity Quantity) (*Series, error) {
	s := &Series{Source: t.Path}
	if t.Name != "" {
		s.note("Format", fmt.Sprintf("xlsx, sheet %q", t.Name))
	} else {
		s.note("Format", fmt.Sprintf("text, separated by %q", t.Separator))
	}
	if err := t.checkWidths(); err != nil {
		return nil, err
	}
	t, column, err := t.pick(spec.Column)
	if err != nil {
		return nil, err
	}
	s.note("Rows", fmt.Sprintf("%d, on lines %d to %d", len(t.body), t.body[0].Line, t.body[len(t.body)-1].Line))
	cells, unitInCells := t.cells(column)
	stated := cmp.Or(spec.Unit, unitInCells, t.statedUnit(column))
	u, err := parseUnit(stated, quantity)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Path, err)
	}
	s.Quantity, s.Currency = u.quantity, u.currency
	s.note("Column", strconv.Quote(t.heading(column)))

	values, err := t.numbers(cells, spec.Decimal, u, s)
	if err != nil {
		return nil, err
	}
	if t.Name != "" && stated == "%" && spec.Unit == "" && unitInCells == "" && !slices.ContainsFunc(values, func(v float64) bool { return v > 2 }) {
		return nil, fmt.Errorf("%s: a worksheet stores a cell that shows 50%% as 0.5; set unit to pu if the cells show a %% sign, or else to %%", t.Path)
	}
	entries, err := t.entries(spec, values, s)
	if err != nil {
		return nil, err
	}
	isCounter := spec.Counter == "true" || spec.Counter == "" && u.perInterval && counts(entries, t.heading(column))
	switch {
	case isCounter && !u.perInterval:
		return nil, fmt.Errorf("%s: a counter needs a unit of energy, and %q is none", t.Path, stated)
	case isCounter:
		if entries, err = t.differences(entries, s); err != nil {
			return nil, err
		}
		s.note("Unit", stated+", as a counter")
	case u.perInterval:
		s.note("Unit", stated+" per interval")
	default:
		s.note("Unit", cmp.Or(stated, "none"))
	}
	s.Intervals = make([]Interval, 0, len(entries))
	for _, e := range entries {
		if !math.IsNaN(e.Value) {
			s.Intervals = append(s.Intervals, u.convert(e.Interval))
		}
	}
	return s.finish(stated != "" || spec.Scale == 1)
}

// checkWidths catches decimal commas that have split a cell in two.
func (t *table) checkWidths() error {
	width := 0
	for _, row := range t.header {
		width = max(width, len(row.Cells))
	}
	for _, row := range t.body {
		if width > 0 && len(row.Cells) > width && (t.Separator == "," || t.Separator == " " || sheet.IsNumber(row.Cell(width))) {
			return t.Fault(row, fmt.Errorf("this row has %d cells, and the header has %d", len(row.Cells), width))
		}
	}
	return nil
}

// labels returns what the header says of a column, from the top. A group's name stands
// over its first column only.
func (t *table) labels(column int) (labels []string) {
	for i, row := range t.header {
		c := column
		for i < len(t.header)-1 && c > 0 && row.Cell(c) == "" && !slices.Contains(t.timeColumns, c-1) && t.header[i+1].Cell(column) != "" {
			c--
		}
		if label := strings.Join(strings.Fields(row.Cell(c)), " "); label != "" {
			labels = append(labels, label)
		}
	}
	return labels
}

// heading names a column, by its number if it has no label.
func (t *table) heading(column int) string {
	return cmp.Or(strings.Join(t.labels(column), " "), strconv.Itoa(column+1))
}

// statedUnit looks in the header, and then in a legend such as "T2m: temperature (degC)".
func (t *table) statedUnit(column int) (unknown string) {
	labels := t.labels(column)
	for _, note := range t.notes {
		if name, legend, found := strings.Cut(strings.Join(note.Cells, ","), ": "); found && slices.Contains(labels, name) {
			labels = append([]string{legend}, labels...)
		}
	}
	for _, label := range slices.Backward(labels) {
		_, unit := splitUnit(label)
		if isUnit(unit) {
			return unit
		}
		unknown = cmp.Or(unit, unknown)
	}
	return unknown
}

// valueColumns lists those that hold numbers and no times. Others that never change, such
// as a meter's number, are left out where one with a unit remains.
func (t *table) valueColumns() (columns []int) {
	width := 0
	for _, row := range t.body {
		width = max(width, len(row.Cells))
	}
	// Money beside other numbers is what they cost.
	for _, bare := range []func(string) string{withoutUnit, withoutSign} {
		for c := range width {
			if !slices.Contains(t.timeColumns, c) && slices.ContainsFunc(t.body, func(r sheet.Row) bool { return sheet.IsNumber(bare(r.Cell(c))) }) {
				columns = append(columns, c)
			}
		}
		if columns != nil {
			break
		}
	}
	measured := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return !isUnit(t.statedUnit(c)) && t.identifies(c) })
	if len(measured) == 1 && isUnit(t.statedUnit(measured[0])) {
		return measured
	}
	return columns
}

// identifies reports whether a column never changes, or counts the rows.
func (t *table) identifies(column int) bool {
	first, err := strconv.Atoi(t.body[0].Cell(column))
	same, counting := true, err == nil
	for i, row := range t.body {
		same, counting = same && row.Cell(column) == t.body[0].Cell(column), counting && row.Cell(column) == strconv.Itoa(first+i)
	}
	return same || counting && column < t.timeColumns[0]
}

// column finds one by its heading or a part of that, with or without the unit, or by its
// number. An empty name means the only one.
func (t *table) column(name string) (int, error) {
	columns := t.valueColumns()
	var headings []string
	for _, c := range columns {
		headings = append(headings, t.heading(c))
	}
	bare := func(label string) string { name, _ := splitUnit(label); return name }
	isNamed := func(label string) bool { return strings.EqualFold(name, label) || strings.EqualFold(name, bare(label)) }
	// The name of a column without numbers must not pass for a part of another's.
	whole := slices.ContainsFunc(t.header, func(r sheet.Row) bool { return slices.ContainsFunc(r.Cells, isNamed) })
	for _, fits := range []func(c int) bool{
		func(c int) bool { return name == "" || name == t.heading(c) },
		func(c int) bool { return slices.Contains(t.labels(c), name) },
		func(c int) bool { return slices.ContainsFunc(append(t.labels(c), t.heading(c)), isNamed) },
		func(c int) bool { return name == strconv.Itoa(c+1) },
		func(c int) bool { return !whole && !sheet.IsNumber(name) && hasWords(t.heading(c), name) },
	} {
		switch found := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return !fits(c) }); {
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1 && t.heading(found[0]) == t.heading(found[1]):
			return 0, fmt.Errorf("%s: several columns are named %q; set column to the number of one, such as %d", t.Path, t.heading(found[0]), found[0]+1)
		case len(found) > 1:
			return 0, fmt.Errorf("%s: there are several columns of values; set column to one of %q", t.Path, headings)
		}
	}
	if columns == nil {
		return 0, fmt.Errorf("%s: no column holds numbers", t.Path)
	}
	return 0, fmt.Errorf("%s: there is no column %q with numbers; the columns are %q", t.Path, name, headings)
}

var unitInCell = regexp.MustCompile(`^([-+−]?[\d.,' \x{a0}]*\d)[ \x{a0}]*([^\d\s.,'eE-].*|[eE][uU].*)$`)

// withoutUnit returns the number of a cell such as "1.5 kWh".
func withoutUnit(cell string) string {
	if cell != "" && cell[len(cell)-1] > '9' {
		if match := unitInCell.FindStringSubmatch(cell); match != nil && isUnit(match[2]) {
			return match[1]
		}
	}
	return cell
}

var currencySign = regexp.MustCompile(`^(-?)[$€£][ \x{a0}]?|[ \x{a0}]?[$€£]$`)

// withoutSign returns the number of a cell that a spreadsheet has formatted as money.
func withoutSign(cell string) string {
	if !strings.ContainsAny(cell, "$€£") {
		return cell
	}
	return currencySign.ReplaceAllString(cell, "$1")
}

// cells returns a column's, without the unit that they all carry, in the cell or in the
// next one.
func (t *table) cells(column int) (cells []string, unit string) {
	cells = make([]string, len(t.body))
	for i, row := range t.body {
		cell := withoutSign(row.Cell(column))
		number := withoutUnit(cell)
		own := strings.TrimSpace(cell[len(number):])
		if next := row.Cell(column + 1); own == "" && next != "" && next[0] > '9' && isUnit(next) {
			own = next
		}
		// A cell in another unit stays as it is, and so is no number.
		if unit = cmp.Or(unit, own); own == unit || own == "" {
			cells[i] = number
		} else {
			cells[i] = number + " " + own
		}
	}
	return cells, unit
}
