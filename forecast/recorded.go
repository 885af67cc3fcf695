package forecast

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/peerwatt/peerwatt/internal/data/series"
)

// recorded is a series from a file. A plan may look past the file's end, where
// its last day repeats, but may not start there.
type recorded struct{ *series.Series }

func (r recorded) mean(planStart, from, to time.Time) (mean float64, note string, err error) {
	first, last := r.Span()
	outside := from.Before(first) || planStart.Sub(last) >= series.ShortGap
	if outside && !r.Typical {
		return 0, "", fmt.Errorf("%s covers %s to %s, but %s is needed",
			r.Source, formatTime(first), formatTime(last), formatTime(from))
	}
	return r.Mean(from, to)
}

// warnings returns what was doubtful in the file, each after the file's name.
func (r recorded) warnings() (named []string) {
	for _, warning := range r.Warnings {
		named = append(named, filepath.Base(r.Source)+": "+warning)
	}
	return named
}
