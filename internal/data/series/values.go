package series

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// numbers reads a column's cells, with NaN for no value.
func (t *table) numbers(cells []string, given string, u unit, result *Series) ([]float64, error) {
	mark := map[string]byte{"point": '.', "comma": ','}[given]
	if mark == 0 {
		var doubtful int
		if mark, doubtful = t.decimal(cells, u); mark == 0 {
			return nil, t.Fault(t.body[doubtful], fmt.Errorf("%q may have decimals or thousands; set decimal to point or comma", cells[doubtful]))
		}
	}
	word := map[byte]string{'.': "point", ',': "comma"}[mark]
	result.note("Decimal mark", word)
	values := make([]float64, len(cells))
	for i, cell := range cells {
		var ok bool
		if values[i], ok = sheet.Number(cell, mark); sheet.Missing(cell) {
			values[i] = math.NaN()
		} else if !ok {
			return nil, t.Fault(t.body[i], fmt.Errorf("%q is not a plain number with a decimal %s", cell, word))
		}
	}
	dropPlaceholders(values, result)
	return values, nil
}

// dropPlaceholders takes a logger's -999 or -9999 for no value, if no other comes near it.
func dropPlaceholders(values []float64, result *Series) {
	for _, placeholder := range []float64{-99999, -9999, -999.9, -999} {
		if !slices.Contains(values, placeholder) || slices.ContainsFunc(values, func(v float64) bool { return v != placeholder && v < placeholder/10 }) {
			continue
		}
		for i, v := range values {
			if v == placeholder {
				values[i] = math.NaN()
			}
		}
		result.Warnings = append(result.Warnings, fmt.Sprintf("%g is taken for a missing value", placeholder))
	}
}

// decimal returns the mark, or 0 and the cell that leaves it open.
func (t *table) decimal(cells []string, u unit) (mark byte, doubtful int) {
	if mark, doubtful = sheet.Decimal(cells); mark != 0 {
		return mark, 0
	} else if doubtful < 0 {
		return '.', 0
	}
	// Every cell with a mark has three digits after it. The other columns may tell.
	for _, row := range t.body[:min(len(t.body), 1000)] {
		if mark, _ := sheet.Decimal(row.Cells[min(slices.Max(t.timeColumns)+1, len(row.Cells)):]); mark != 0 {
			return mark, 0
		}
	}
	// Thousands marks are likely beside whole hundreds, and in watts, which seldom have decimals.
	grouped := u.quantity == Power && u.factor == 1e-3 || slices.ContainsFunc(cells, func(cell string) bool { return len(cell) == 3 && strings.Trim(cell, "0123456789") == "" })
	continental := t.Separator != "," && t.Separator != "" && grouped || t.Separator == ";" && !t.stamps[0].from.certain
	switch comma := strings.Contains(cells[doubtful], ","); {
	case comma && t.Separator == ";" && !grouped:
		return ',', 0
	case !comma && !continental:
		return '.', 0
	}
	return 0, doubtful
}

var counterWords = regexp.MustCompile(`(?i)stand\b|reading|counter|register|cumul|kumul|index`)

// counts reports whether energies are a meter's readings: they rise too often for chance,
// or only creep up from a high start, or never fall and are named so.
func counts(entries []entry, heading string) bool {
	const manyRises, someRises = 24, 8
	named := counterWords.MatchString(heading)
	rises, falls, first, last := 0, 0, math.NaN(), math.NaN()
	for _, e := range entries {
		switch {
		case math.IsNaN(e.Value):
			continue
		case math.IsNaN(first):
			first = e.Value
		case e.Value > last:
			rises++
		case e.Value < last && named && falls == 0 && rises >= manyRises:
			return true
		case e.Value < last:
			falls++
		}
		last = e.Value
	}
	if falls > 0 {
		return rises >= manyRises && rises >= someRises*falls // differences names the fall
	}
	return rises >= manyRises || rises >= someRises && last < 1.1*first || rises > 0 && named
}

// differences turns readings into the energy between them.
func (t *table) differences(readings []entry, result *Series) (energies []entry, err error) {
	readings = slices.DeleteFunc(readings, func(e entry) bool { return math.IsNaN(e.Value) })
	var gaps []Interval
	for i := 1; i < len(readings); i++ {
		before, e := readings[i-1], readings[i]
		if e.Value < before.Value {
			return nil, t.Fault(e.row, errors.New("the counter falls here, as after a reset, so its energy is unknown; if these are no meter readings, set counter to false"))
		}
		e.Interval = Interval{before.read, e.read, e.Value - before.Value}
		if energies = append(energies, e); e.To.Sub(e.From)-before.To.Sub(before.From) > ShortGap {
			gaps = append(gaps, e.Interval)
		}
	}
	if gaps != nil {
		result.Warnings = append(result.Warnings, fmt.Sprintf("there is no reading from %s to %s; the energy is spread evenly over each such gap, %d in all", stamp(gaps[0].From), stamp(gaps[0].To), len(gaps)))
	}
	return energies, nil
}
