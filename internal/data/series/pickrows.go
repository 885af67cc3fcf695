package series

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// pick finds the values that a name stands for. The name is a column's or, where the rows hold
// several series, some words in the rows of one series, perhaps with a column's name after them.
func (t *table) pick(name string) (picked *table, column int, err error) {
	column, columnErr := t.findColumn(name)
	if columnErr == nil {
		return t, column, nil
	}
	words := strings.Fields(name)
	for n := len(words); n > 0; n-- {
		rowsName := strings.Join(words[:n], " ")
		picked = t.rowsNamed(rowsName)
		if picked == nil {
			continue
		}
		column, err = picked.findColumn(strings.Join(words[n:], " "))
		if err != nil {
			return nil, 0, fmt.Errorf("%w, after %q", err, rowsName)
		}
		return picked, column, nil
	}
	return nil, 0, columnErr
}

// rowsNamed returns the table of the rows that a name sets apart from the others, or nil. A cell
// that is the name outranks one that only contains it.
func (t *table) rowsNamed(name string) *table {
	for _, fits := range []func(cell, name string) bool{strings.EqualFold, hasWords} {
		for c := range t.body[0].Cells {
			picked := t.filter(func(row sheet.Row) bool { return t.mayNameSeries(row, c) && fits(row.Cell(c), name) })
			if len(picked.body) >= minRows && len(picked.body) < len(t.body) {
				return picked
			}
		}
	}
	return nil
}

// filter returns a copy of the table with only some rows of its body.
func (t *table) filter(keep func(sheet.Row) bool) *table {
	filtered := *t
	filtered.body = nil
	filtered.stamps = nil
	for i, row := range t.body {
		if keep(row) {
			filtered.body = append(filtered.body, row)
			filtered.stamps = append(filtered.stamps, t.stamps[i])
		}
	}
	return &filtered
}

// mayNameSeries reports whether a cell is text, and so may name its row's series.
func (t *table) mayNameSeries(row sheet.Row, column int) bool {
	cell := row.Cell(column)
	if t.isTimeColumn(column) || !strings.ContainsFunc(cell, unicode.IsLetter) {
		return false
	}
	return !sheet.Missing(cell) && !sheet.IsNumber(withoutUnit(cell))
}

// hasWords reports whether a text has the words of part in a row, whole and in any case.
func hasWords(text, part string) bool {
	wanted := plainWords(part)
	return wanted != "" && strings.Contains(" "+plainWords(text)+" ", " "+wanted+" ")
}

// plainWords returns a text's words in lower case, with nothing but a space between them.
func plainWords(text string) string {
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.Join(strings.FieldsFunc(strings.ToLower(text), isSeparator), " ")
}
