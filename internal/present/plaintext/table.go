package plaintext

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// table holds rows of cells. Its header, if it has one, is the first row.
type table struct {
	// textColumns counts the leading columns, which are aligned left. The rest hold numbers, and
	// are aligned right.
	textColumns int
	rows        [][]string
}

func (t *table) addRow(cells ...string) {
	t.rows = append(t.rows, cells)
}

// lines lays out the rows, with each column as wide as its widest cell.
func (t *table) lines() []string {
	widths := t.columnWidths()
	lines := make([]string, len(t.rows))
	for r, row := range t.rows {
		padded := make([]string, len(row))
		for column, cell := range row {
			if column < t.textColumns {
				padded[column] = fmt.Sprintf("%-*s", widths[column], cell)
			} else {
				padded[column] = fmt.Sprintf("%*s", widths[column], cell)
			}
		}
		lines[r] = strings.TrimRight(strings.Join(padded, "  "), " ")
	}
	return lines
}

func (t *table) columnWidths() []int {
	widths := make([]int, len(t.rows[0]))
	for _, row := range t.rows {
		for column, cell := range row {
			widths[column] = max(widths[column], utf8.RuneCountInString(cell))
		}
	}
	return widths
}
