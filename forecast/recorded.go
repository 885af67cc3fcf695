package forecast

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/platform/parallel"
)

// readFiles returns the series of each input that names a file, or why there is none. It reads each
// file once, and several at a time.
func readFiles(inputs []input, currency string) (read []recorded, faults []error) {
	read, faults = make([]recorded, len(inputs)), make([]error, len(inputs))
	var paths []string
	users := map[string][]int{}
	for i, in := range inputs {
		if in.spec != nil && in.spec.Feed == nil && in.spec.File != "" {
			if users[in.spec.File] == nil {
				paths = append(paths, in.spec.File)
			}
			users[in.spec.File] = append(users[in.spec.File], i)
		}
	}
	parallel.For(len(paths), func(k int) {
		file, err := series.Open(paths[k])
		known := map[reading]*series.Series{}
		for _, i := range users[paths[k]] {
			spec, how := inputs[i].spec, newReading(inputs[i])
			if known[how] == nil && err == nil {
				known[how], err = file.Series(spec, inputs[i].quantity)
			}
			if s := known[how]; err == nil && s.Currency != "" && s.Currency != currency && spec.Scale == 1 && spec.ExchangeRate == 0 {
				err = fmt.Errorf("%s: the prices are in %s and the site is in %s; give exchange_rate", spec.File, s.Currency, currency)
			}
			read[i], faults[i] = recorded{known[how]}, err
		}
	})
	return read, faults
}

// reading is all that decides what a file yields. Inputs that agree in it share one series.
type reading struct {
	column, unit, zone, sheet, dateOrder, decimal, counter string
	atEnd, zoneGiven, stampGiven, scaled                   bool
	quantity                                               series.Quantity
}

func newReading(in input) reading {
	s := in.spec
	return reading{
		s.Column, s.Unit, s.Timezone.String(), s.Sheet, s.DateOrder, s.Decimal, s.Counter,
		s.StampedAtEnd, s.TimezoneGiven, s.StampGiven, s.Scale != 1, in.quantity,
	}
}

// recorded is a series from a file. A plan may look past the file's end, where
// its last day repeats, but may not start there.
type recorded struct{ *series.Series }

func (r recorded) mean(start, from, to time.Time) (mean float64, note string, err error) {
	if first, last := r.Span(); !r.Typical && (from.Before(first) || start.Sub(last) >= series.ShortGap) {
		return 0, "", fmt.Errorf("%s covers %s to %s, but %s is needed", r.Source, stamp(first), stamp(last), stamp(from))
	}
	return r.Mean(from, to)
}

// doubts returns what the reader had to say of the file.
func (r recorded) doubts() (warnings []string) {
	for _, warning := range r.Warnings {
		warnings = append(warnings, filepath.Base(r.Source)+": "+warning)
	}
	return warnings
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
