package series

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
)

// document is a service's reply. It states its own times and units.
type document struct {
	// name is the file's or the service's, and format describes the kind of document to the user.
	name, format string
	columns      map[string]documentColumn
}

// documentColumn is one series of a document, in the unit that the document states.
type documentColumn struct {
	unit      string
	intervals []Interval
}

// defaultColumns holds the column that a quantity is taken from, unless the site names another.
var defaultColumns = map[Quantity]string{Irradiance: "shortwave_radiation", Temperature: "temperature_2m"}

func parseDocument(text string) (*document, error) {
	if text == "" {
		return nil, errors.New("it is empty")
	}
	switch text[0] {
	case '<':
		return parseENTSOE(text)
	case '[':
		return parsePoints(text)
	}
	return parseJSONReply(text)
}

func (d *document) Series(spec *config.Series, quantity Quantity) (*Series, error) {
	names := slices.Sorted(maps.Keys(d.columns))
	name := cmp.Or(spec.Column, defaultColumns[quantity])
	if spec.Column == "" && len(names) == 1 {
		name = names[0]
	}
	column, found := d.columns[name]
	if !found {
		return nil, fmt.Errorf("%s: set column to one of %q", d.name, names)
	}
	unitText := cmp.Or(spec.Unit, column.unit)
	if d.format == pointsFormat {
		unitText = cmp.Or(unitText, quantity.Unit())
	}
	u, err := parseUnit(unitText, quantity)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.name, err)
	}
	if err := CheckOrder(column.intervals); err != nil {
		return nil, fmt.Errorf("%s: %w", d.name, err)
	}

	s := &Series{Source: d.name, Quantity: u.quantity, Currency: u.currency}
	s.note("Format", d.format)
	s.note("Column", name)
	s.note("Unit", unitText)
	for _, in := range column.intervals {
		s.Intervals = append(s.Intervals, u.convert(in))
	}
	s.dropImpossible()
	if err := s.checkNotEmpty(); err != nil {
		return nil, err
	}
	return s, nil
}

// CheckOrder refuses intervals that are no series.
func CheckOrder(intervals []Interval) error {
	for i, in := range intervals {
		overlaps := i > 0 && in.From.Before(intervals[i-1].To)
		if overlaps || !in.isValid() {
			return fmt.Errorf("value %d, at %s, is out of range, lasts no time, or overlaps the one before",
				i+1, formatTime(in.From))
		}
	}
	return nil
}

// isValid reports whether an interval lasts some time, and has times and a value that can be meant.
func (in Interval) isValid() bool {
	const (
		firstYear  = 1970
		lastYear   = 2200
		valueLimit = 1e15
	)
	lasts := in.To.Sub(in.From) >= time.Second
	inYears := in.From.Year() >= firstYear && in.To.Year() <= lastYear
	return lasts && inYears && math.Abs(in.Value) < valueLimit
}

// Reason is why a service says that it has no data.
type Reason string

func (r Reason) Error() string { return fmt.Sprintf("the service says %.300q", string(r)) }
