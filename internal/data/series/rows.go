package series

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// pick finds the values that a name stands for. That is a column or, where the rows hold
// several series, a word in the rows of one, perhaps with a column's name after it.
func (t *table) pick(name string) (picked *table, column int, err error) {
	if column, err = t.column(name); err == nil {
		return t, column, nil
	}
	parts := strings.Fields(name)
	for n := len(parts); n > 0; n-- {
		if picked = t.rowsOf(strings.Join(parts[:n], " ")); picked != nil {
			column, err = picked.column(strings.Join(parts[n:], " "))
			if err != nil {
				err = fmt.Errorf("%w, after %q", err, strings.Join(parts[:n], " "))
			}
			return picked, column, err
		}
	}
	return nil, 0, err
}

// rowsOf returns the table of the rows that a name sets apart, or nil.
func (t *table) rowsOf(name string) *table {
	for _, fits := range []func(cell, name string) bool{strings.EqualFold, hasWords} {
		for c := range t.body[0].Cells {
			picked := *t
			picked.body, picked.stamps = nil, nil
			for i, row := range t.body {
				if t.isLabel(row, c) && fits(row.Cell(c), name) {
					picked.body, picked.stamps = append(picked.body, row), append(picked.stamps, t.stamps[i])
				}
			}
			if len(picked.body) > 1 && len(picked.body) < len(t.body) {
				return &picked
			}
		}
	}
	return nil
}

// isLabel reports whether a cell may name its row's series.
func (t *table) isLabel(row sheet.Row, column int) bool {
	cell := row.Cell(column)
	return !slices.Contains(t.timeColumns, column) && strings.ContainsFunc(cell, unicode.IsLetter) && !sheet.Missing(cell) && !sheet.IsNumber(withoutUnit(cell))
}

// hasWords reports whether a text has some whole words, in any case.
func hasWords(text, part string) bool {
	words := func(s string) string {
		return " " + strings.Join(strings.FieldsFunc(strings.ToLower(s), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), " ") + " "
	}
	return words(part) != "  " && strings.Contains(words(text), words(part))
}

// whyNotLater suggests why a row's time does not follow that of the one before.
func (t *table) whyNotLater(before, e entry) string {
	if !e.written.from.hasClock && e.wall.Equal(before.wall) && !slices.ContainsFunc(t.stamps, func(s cellStamp) bool { return s.from.hasClock }) {
		return "; no column has a time of day, such as 14:00, in every row"
	}
	for c, cell := range e.row.Cells {
		if other := before.row.Cell(c); cell != other && t.isLabel(e.row, c) && t.isLabel(before.row, c) {
			return fmt.Sprintf("; if %q and %q are separate series, set column to one, or to the words that its rows share", other, cell)
		}
	}
	return ""
}
