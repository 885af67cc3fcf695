// Package sheet reads tables as spreadsheets and portals save them: delimited text
// in any common encoding, and xlsx.
package sheet

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/peerwatt/peerwatt/internal/platform/textfile"
)

// Sheet is a table's cells, without its empty rows and the spaces around each cell.
type Sheet struct {
	Path string
	Name string // of a worksheet
	Rows []Row
	// Separator is empty for a worksheet, whose numbers all have decimal points.
	Separator string
}

// Row has no empty cells at its end.
type Row struct {
	Line  int
	Cells []string
}

// Cell returns a cell, which is empty beyond the row's end.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Fault names the place of an error.
func (s *Sheet) Fault(r Row, err error) error {
	if s.Name != "" {
		return fmt.Errorf("%s: sheet %q, row %d: %w", s.Path, s.Name, r.Line, err)
	}
	return fmt.Errorf("%s:%d: %w", s.Path, r.Line, err)
}

// Parse returns a file's sheets, of which text has one. Text is split at the separator
// that gives the most rows which are sensible.
func Parse(path string, data []byte, sensible func(Row) bool) ([]*Sheet, error) {
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return parseWorkbook(path, data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, fmt.Errorf("%s: this is an xls file, or has a password; save it as xlsx or CSV", path)
	}
	text, err := textfile.Decode(path, data)
	if err != nil {
		return nil, err
	}
	s, err := parseText(path, text, sensible)
	return []*Sheet{s}, err
}

func (s *Sheet) add(line int, cells []string) {
	for i, cell := range cells {
		// Spreadsheets are kept from converting a cell by ="..." or by an apostrophe.
		cell = strings.TrimSpace(cell)
		if inner, ok := strings.CutPrefix(cell, `="`); ok {
			cell = strings.TrimSuffix(inner, `"`)
		}
		cells[i] = strings.Trim(cell, "'\ufeff\u200b\x1a")
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) > 0 {
		s.Rows = append(s.Rows, Row{line, cells})
	}
}
