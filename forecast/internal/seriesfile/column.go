package seriesfile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
)

// Interval is a value that holds for some time.
type Interval struct {
	From, To time.Time
	Value    float64
}

// Column is one series of a file, before the site's scale and offset.
type Column struct {
	// Intervals are in order. Where the file has no value, there is none.
	Intervals []Interval
	Currency  string // of a price, if its unit names one
}

// noValue holds the ways in which files say that a value is missing.
var noValue = []string{"", "-", "nan", "na", "n/a", "null"}

// Column reads the series that spec describes, in the unit of its quantity.
func (t *Table) Column(spec *config.Series, quantity Quantity) (*Column, error) {
	stamps, err := t.stamps(spec.Timezone)
	if err != nil {
		return nil, err
	}
	index, err := t.column(spec.Column)
	if err != nil {
		return nil, err
	}
	_, stated := splitUnit(t.header[index])
	unit, err := parseUnit(cmp.Or(spec.Unit, stated), quantity)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.path, err)
	}
	values, err := t.numbers(index)
	if err != nil {
		return nil, err
	}

	c := &Column{Currency: unit.currency, Intervals: make([]Interval, 0, len(values))}
	for i, length := range lengths(stamps, spec.StampedAtEnd) {
		if math.IsNaN(values[i]) {
			continue
		}
		in := Interval{From: stamps[i], Value: values[i] * unit.factor}
		if spec.StampedAtEnd {
			in.From = in.From.Add(-length)
		}
		if in.To = in.From.Add(length); unit.perInterval {
			in.Value /= length.Hours()
		}
		c.Intervals = append(c.Intervals, in)
	}
	if len(c.Intervals) == 0 {
		return nil, fmt.Errorf("%s: the column %q is empty", t.path, t.header[index])
	}
	return c, nil
}

var thousandsPattern = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)

// numbers reads a column, with NaN for no value. It takes decimal commas if the
// column has no points and some cell rules out that they mark thousands.
func (t *Table) numbers(index int) ([]float64, error) {
	values := make([]float64, len(t.rows))
	comma, point, decimalComma := -1, false, false
	for i, row := range t.rows {
		if values[i] = math.NaN(); index >= len(row) || slices.Contains(noValue, strings.ToLower(row[index])) {
			continue
		}
		text := row[index]
		point = point || strings.Contains(text, ".")
		if strings.Contains(text, ",") {
			comma, decimalComma = i, decimalComma || !thousandsPattern.MatchString(text)
			text = strings.Replace(text, ",", ".", 1)
		}
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || math.Abs(v) > 1e15 {
			return nil, t.rowError(i, fmt.Errorf("%q is not a plain number such as 1234.5", row[index]))
		}
		values[i] = v
	}
	if comma >= 0 && (point || !decimalComma) {
		return nil, t.rowError(comma, fmt.Errorf(
			"the comma in %q may mark decimals or thousands; save the file with decimal points only", t.rows[comma][index]))
	}
	return values, nil
}
