// Package series reads time series as people have them: tables from portals and
// spreadsheets, and the replies of price and weather services.
//
// docs/series.md says what it understands. Where a file leaves a real doubt, the
// error names the key that settles it.
package series

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/sheet"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
)

// MaxSize holds a year of minutes in some twenty columns.
const MaxSize = 64 << 20

// Interval is a value that holds for some time.
type Interval struct {
	From  time.Time `json:"from"`
	To    time.Time `json:"to"`
	Value float64   `json:"value"`
}

// Series is one quantity over time, before the site's scale and offset.
type Series struct {
	// Source names it in messages.
	Source string
	// Intervals are in order. Where there is no value, there is none.
	Intervals []Interval
	Quantity  Quantity
	Currency  string // of a price, if its unit names one
	// Typical is set for a typical year, which stands for every year.
	Typical bool
	// AssumesZone is set if the file does not say which zone its times are in.
	AssumesZone bool

	// Reading says how it was understood, and Warnings what was doubtful.
	Reading  []Fact
	Warnings []string
}

// Fact is one decision about a file.
type Fact struct{ About, Is string }

func (s *Series) note(about, is string) { s.Reading = append(s.Reading, Fact{about, is}) }

// File holds one or more series.
type File interface {
	// Series returns the one that spec describes, in the unit of its quantity.
	Series(spec *config.Series, quantity Quantity) (*Series, error)
}

// Open reads a file of any format that Parse knows.
func Open(path string) (File, error) {
	data, err := textfile.ReadBytes(path, MaxSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse tells the format from the content.
func Parse(name string, data []byte) (File, error) {
	// Leaving out the zeros lets UTF-16 through too.
	start := bytes.TrimLeft(data[:min(len(data), 200)], "\xef\xbb\xbf\xfe\xff\x00 \t\r\n")
	if len(start) > 0 && (start[0] == '<' || start[0] == '{' || start[0] == '[' && bytes.ContainsAny(start, "{")) {
		return ParseReply(name, data)
	}
	sheets, err := sheet.Parse(name, data, func(r sheet.Row) bool {
		return slices.ContainsFunc(r.Cells, func(cell string) bool { s, ok := parseStamp(cell, true); return ok && s.from.hasDate }) ||
			len(r.Cells) > 3 && sheet.IsNumber(r.Cells[0]) && sheet.IsNumber(r.Cells[2])
	})
	if err != nil {
		return nil, err
	}
	return newWorkbook(sheets)
}

// ParseReply is Parse for what a service has answered, which is never a table.
func ParseReply(name string, data []byte) (File, error) {
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	d, err := parseDocument(strings.TrimSpace(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	d.name = name
	return d, nil
}

// finish drops the values that cannot be true, and checks that some remain.
func (s *Series) finish(unitKnown bool) (*Series, error) {
	if bounds, ok := plausible[s.Quantity]; ok && unitKnown {
		var rejected []Interval
		s.Intervals = slices.DeleteFunc(s.Intervals, func(in Interval) bool {
			if in.Value >= bounds.low && in.Value <= bounds.high {
				return false
			}
			rejected = append(rejected, in)
			return true
		})
		if rejected != nil {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%d impossible values are rejected, the first being %g %s at %s",
				len(rejected), rejected[0].Value, s.Quantity.Unit(), stamp(rejected[0].From)))
		}
	}
	if len(s.Intervals) == 0 {
		return nil, fmt.Errorf("%s: %s", s.Source, strings.Join(append([]string{"there are no values"}, s.Warnings...), ": "))
	}
	return s, nil
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
