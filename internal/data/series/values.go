package series

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// numbers reads a column's cells, with NaN for no value. givenMark is the site's decimal key.
func (t *table) numbers(cells []string, givenMark string, u unit, result *Series) ([]float64, error) {
	mark, err := t.decimalMark(cells, givenMark, u)
	if err != nil {
		return nil, err
	}
	markName := "point"
	if mark == ',' {
		markName = "comma"
	}
	result.note("Decimal mark", markName)

	values := make([]float64, len(cells))
	for i, cell := range cells {
		if sheet.Missing(cell) {
			values[i] = math.NaN()
			continue
		}
		value, ok := sheet.Number(cell, mark)
		if !ok {
			return nil, t.Fault(t.body[i], fmt.Errorf("%q is not a plain number with a decimal %s", cell, markName))
		}
		values[i] = value
	}
	dropPlaceholders(values, result)
	return values, nil
}

// placeholders are what loggers write for a missing value.
var placeholders = []float64{-99999, -9999, -999.9, -999}

// dropPlaceholders takes a placeholder for no value, unless another value reaches a tenth of it.
func dropPlaceholders(values []float64, result *Series) {
	for _, placeholder := range placeholders {
		comesNear := func(v float64) bool { return v != placeholder && v < placeholder/10 }
		if !slices.Contains(values, placeholder) || slices.ContainsFunc(values, comesNear) {
			continue
		}
		for i, v := range values {
			if v == placeholder {
				values[i] = math.NaN()
			}
		}
		result.warn(fmt.Sprintf("%g is taken for a missing value", placeholder))
	}
}

// decimalMark returns '.' or ',': as the site gives it, or else as the table shows it.
func (t *table) decimalMark(cells []string, givenMark string, u unit) (byte, error) {
	switch givenMark {
	case "point":
		return '.', nil
	case "comma":
		return ',', nil
	}
	mark, ambiguous := sheet.Decimal(cells)
	if mark != 0 {
		return mark, nil
	}
	if ambiguous < 0 { // no number has a mark
		return '.', nil
	}
	// Every cell with a mark has three digits after it. The other columns may tell.
	if mark := t.decimalMarkInRows(); mark != 0 {
		return mark, nil
	}
	if mark := t.guessDecimalMark(cells[ambiguous], mayGroupThousands(cells, u)); mark != 0 {
		return mark, nil
	}
	return 0, t.Fault(t.body[ambiguous],
		fmt.Errorf("%q may have decimals or thousands; set decimal to point or comma", cells[ambiguous]))
}

// decimalMarkInRows returns the mark that any cell to the right of the times shows, or 0.
func (t *table) decimalMarkInRows() byte {
	const searchedRows = 1000
	lastTimeColumn := slices.Max(t.timeColumns)
	for _, row := range t.body[:min(len(t.body), searchedRows)] {
		if mark, _ := sheet.Decimal(cellsAfter(row, lastTimeColumn)); mark != 0 {
			return mark
		}
	}
	return 0
}

// mayGroupThousands reports whether thousands marks are likely: in watts and watt-hours, which
// seldom have decimals, and beside whole numbers of three digits.
func mayGroupThousands(cells []string, u unit) bool {
	if u.quantity == Power && u.factor == milli {
		return true
	}
	return slices.ContainsFunc(cells, func(cell string) bool {
		return len(cell) == 3 && strings.Trim(cell, "0123456789") == ""
	})
}

// guessDecimalMark returns the mark of a cell such as 1,200 or 1.200 if the table's conventions
// suggest that it is a decimal mark, or else 0.
func (t *table) guessDecimalMark(cell string, thousandsLikely bool) byte {
	if strings.Contains(cell, ",") {
		if t.Separator == ";" && !thousandsLikely {
			return ','
		}
		return 0
	}
	// Where decimals have commas, as on the continent, a point marks thousands.
	allowsDecimalCommas := t.Separator != "," && t.Separator != ""
	looksContinental := t.Separator == ";" && !t.stamps[0].from.orderCertain
	if looksContinental || (allowsDecimalCommas && thousandsLikely) {
		return 0
	}
	return '.'
}
