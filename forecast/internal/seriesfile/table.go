// Package seriesfile reads time series from delimited text files.
package seriesfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/peerwatt/peerwatt/internal/textfile"
)

// maxFileSize holds a year of minutes in some twenty columns.
const maxFileSize = 64 << 20

// Table is a file's cells: a header, then rows that start with a time.
type Table struct {
	path   string
	header []string
	rows   [][]string
	lines  []int // of the rows
}

// Read splits a file at commas, semicolons or tabs, and drops its empty rows.
func Read(path string) (*Table, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord = separator(text), -1
	reader.TrimLeadingSpace = reader.Comma != '\t'

	t := &Table{path: path}
	for {
		row, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, fmt.Errorf("%s:%d: %w", path, syntax.StartLine, syntax.Err)
		}
		for i := range row {
			row[i] = strings.TrimSpace(row[i])
		}
		for len(row) > 0 && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		line, _ := reader.FieldPos(0)
		switch {
		case len(row) == 0:
		case t.header == nil:
			if _, _, err := parseStamp(row[0]); len(row) < 2 || err == nil {
				return nil, fmt.Errorf("%s:%d: the first row must name the columns: the time, then the values", path, line)
			}
			t.header = row
		case len(row) > len(t.header):
			return nil, fmt.Errorf("%s:%d: this row has %d cells, and the header has %d", path, line, len(row), len(t.header))
		default:
			t.rows, t.lines = append(t.rows, row), append(t.lines, line)
		}
	}
	if len(t.rows) < 2 {
		return nil, fmt.Errorf("%s: a series needs a header and at least two rows", path)
	}
	return t, nil
}

var quotedPattern = regexp.MustCompile(`"[^"]*"?`)

// separator picks from the first line. Commas come last, as they also occur in
// numbers and names.
func separator(text string) rune {
	first, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	unquoted := quotedPattern.ReplaceAllString(first, "")
	for _, candidate := range "\t;" {
		if strings.ContainsRune(unquoted, candidate) {
			return candidate
		}
	}
	return ','
}

// column finds a column by its heading, with or without the unit. An empty name
// means the only one.
func (t *Table) column(name string) (int, error) {
	var found []int
	for i, heading := range t.header[1:] {
		if bare, _ := splitUnit(heading); name == "" || name == heading || name == bare {
			found = append(found, i+1)
		}
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) == 0:
		return 0, fmt.Errorf("%s: there is no column %q; the columns are %q", t.path, name, t.header[1:])
	case slices.Contains(t.header, name):
		return 0, fmt.Errorf("%s: several columns are named %q", t.path, name)
	}
	return 0, fmt.Errorf("%s: set column to one of %q", t.path, t.header[1:])
}

func (t *Table) rowError(row int, err error) error {
	return fmt.Errorf("%s:%d: %w", t.path, t.lines[row], err)
}
