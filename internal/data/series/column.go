package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/peerwatt/peerwatt/config"
)

// readColumn makes a series of one column's values.
func (t *table) readColumn(column int, spec *config.Series, quantity Quantity) (*Series, error) {
	cells, unitInCells := t.cells(column)
	unitText := cmp.Or(spec.Unit, unitInCells, t.statedUnit(column))
	u, err := parseUnit(unitText, quantity)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Path, err)
	}
	s := &Series{Source: t.Path, Quantity: u.quantity, Currency: u.currency}
	t.noteLayout(column, s)

	values, err := t.numbers(cells, spec.Decimal, u, s)
	if err != nil {
		return nil, err
	}
	unitIsFromHeader := spec.Unit == "" && unitInCells == ""
	if unitIsFromHeader && unitText == "%" {
		if err := t.checkPercentages(values); err != nil {
			return nil, err
		}
	}
	entries, err := t.entries(spec, values, s)
	if err != nil {
		return nil, err
	}

	isCounter := spec.Counter == "true"
	if spec.Counter == "" && u.perInterval {
		isCounter = looksLikeCounter(entries, t.heading(column))
	}
	switch {
	case isCounter && !u.perInterval:
		return nil, fmt.Errorf("%s: a counter needs a unit of energy, and %q is none", t.Path, unitText)
	case isCounter:
		entries, err = t.differences(entries, s)
		if err != nil {
			return nil, err
		}
		s.note("Unit", unitText+", as a counter")
	case u.perInterval:
		s.note("Unit", unitText+" per interval")
	default:
		s.note("Unit", cmp.Or(unitText, "none"))
	}

	s.Intervals = convertEntries(entries, u)
	// Values without a unit may be in any, if the site scales them.
	if unitText != "" || spec.Scale == 1 {
		s.dropImpossible()
	}
	if err := s.checkNotEmpty(); err != nil {
		return nil, err
	}
	return s, nil
}

// noteLayout records where in the file a series stands.
func (t *table) noteLayout(column int, result *Series) {
	if t.Name != "" {
		result.note("Format", fmt.Sprintf("xlsx, sheet %q", t.Name))
	} else {
		result.note("Format", fmt.Sprintf("text, separated by %q", t.Separator))
	}
	result.note("Rows", fmt.Sprintf("%d, on lines %d to %d", len(t.body), t.body[0].Line, t.body[len(t.body)-1].Line))
	result.note("Column", strconv.Quote(t.heading(column)))
}

// checkPercentages refuses a worksheet's column that is headed %, if its values may be shares of 1.
func (t *table) checkPercentages(values []float64) error {
	const largestShare = 2 // which a cell would show as 200%
	isPercentage := func(v float64) bool { return v > largestShare }
	if t.Name == "" || slices.ContainsFunc(values, isPercentage) {
		return nil
	}
	return fmt.Errorf("%s: a worksheet stores a cell that shows 50%% as 0.5; "+
		"set unit to pu if the cells show a %% sign, or else to %%", t.Path)
}

// convertEntries returns the intervals that have a value, in the unit of their quantity.
func convertEntries(entries []entry, u unit) []Interval {
	intervals := make([]Interval, 0, len(entries))
	for _, e := range entries {
		if !math.IsNaN(e.Value) {
			intervals = append(intervals, u.convert(e.Interval))
		}
	}
	return intervals
}
