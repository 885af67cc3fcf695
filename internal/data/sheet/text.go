package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// separators are in the order in which a tie is decided. Commas and spaces come late,
// as they also occur in numbers and names.
var separators = []string{"\t", ";", "|", ",", "  ", " "}

const (
	// sampleSize is how much of the text the separator is chosen by.
	sampleSize = 8 << 10
	// A quoted cell of more lines than this lacks its closing quote.
	maxCellLines = 4
)

var (
	// Excel takes a first line such as sep=; for the separator.
	declaration = regexp.MustCompile(`^"?sep=(.)"?\n`)
	gaps        = regexp.MustCompile(` {2,}`)
)

func parseText(path, text string, sensible func(Row) bool) (*Sheet, error) {
	if match := declaration.FindStringSubmatch(text); match != nil {
		return split(path, "\n"+text[len(match[0]):], match[1])
	}
	// A long preamble may fill the first sample, so there is one from the middle too.
	sample := text
	if len(text) > 3*sampleSize {
		_, middle, _ := strings.Cut(text[len(text)/2:][:sampleSize], "\n")
		sample = text[:strings.LastIndexByte(text[:sampleSize], '\n')+1] + middle
	}
	best, most := ",", 0
	for _, separator := range separators {
		if !strings.Contains(sample, separator) || most > 0 && separator[0] == ' ' {
			continue
		}
		s, _ := split(path, sample, separator) // a cut may have fallen within quotes
		count := 0
		for _, row := range s.Rows {
			if len(row.Cells) > 1 && sensible(row) {
				count++
			}
		}
		// A later one must be clearly better.
		if count > most*3/2 {
			best, most = separator, count
		}
	}
	return split(path, text, best)
}

// split returns what it has read also with an error.
func split(path, text, separator string) (*Sheet, error) {
	s := &Sheet{Path: path, Separator: separator}
	switch {
	case separator == "  ":
		text, separator = gaps.ReplaceAllString(text, "\t"), "\t"
	case !strings.Contains(text, `"`) && separator != " ": // which is several times faster
		number := 0
		s.Rows = make([]Row, 0, min(strings.Count(text, "\n")+1, len(text)/8))
		for line := range strings.Lines(text) {
			number++
			s.add(number, strings.Split(line, separator))
		}
		return s, nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = []rune(separator)[0], -1, true
	reader.TrimLeadingSpace = separator != "\t"
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return s, nil
		} else if err != nil {
			return s, fmt.Errorf("%s: %w", path, err)
		}
		line, _ := reader.FieldPos(0)
		for _, cell := range cells {
			if strings.Count(cell, "\n") > maxCellLines {
				return s, fmt.Errorf("%s:%d: a quote opens here, and is not closed", path, line)
			}
		}
		s.add(line, cells)
	}
}
