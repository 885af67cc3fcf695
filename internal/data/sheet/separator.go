package sheet

import "strings"

// alignedColumns stands for the separator of a text whose columns are lined up with runs of spaces.
const alignedColumns = "  "

// separators are in the order in which a tie is decided. Commas and spaces come late,
// as they also occur in numbers and names.
var separators = []string{"\t", ";", "|", ",", alignedColumns, " "}

// chooseSeparator returns the separator that gives the most rows of data, or else a comma.
func chooseSeparator(text string, isData func(Row) bool) string {
	sample := sampleOf(text)
	best := ","
	bestRows := 0
	for _, separator := range separators {
		if !strings.Contains(sample, separator) {
			continue
		}
		if separator[0] == ' ' && bestRows > 0 { // spaces are the last resort
			continue
		}
		// A later separator must be clearly better, by more than half.
		if rows := countDataRows(sample, separator, isData); rows > bestRows*3/2 {
			best = separator
			bestRows = rows
		}
	}
	return best
}

// sampleOf returns a short text whole. Of a long one it returns lines from the start, and from the
// middle too, as a long preamble may fill the start.
func sampleOf(text string) string {
	const partBytes = 8 << 10
	if len(text) <= 3*partBytes {
		return text
	}
	start := text[:strings.LastIndexByte(text[:partBytes], '\n')+1]
	_, middle, _ := strings.Cut(text[len(text)/2:][:partBytes], "\n")
	return start + middle
}

func countDataRows(sample, separator string, isData func(Row) bool) (rows int) {
	// The sample may have been cut within quotes, so the rows before an error count.
	s, _ := split("", sample, separator)
	for _, row := range s.Rows {
		if len(row.Cells) > 1 && isData(row) {
			rows++
		}
	}
	return rows
}
