package forecast

import (
	"errors"
	"sort"
	"sync/atomic"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/series"
)

// ErrNoData reports that a feed of prices has brought nothing yet, and has no default.
var ErrNoData = errors.New("its feed has brought no data, and it has no default")

// feedSource is a series from a feed. Where the feed has no value, the same time of the nearest
// day that has one stands in.
type feedSource struct {
	spec     *config.Series
	quantity series.Quantity
	// data is nil until the feed has brought some.
	data atomic.Pointer[series.Series]
}

// mean makes no note of an estimate, which is normal at a horizon's end. Forecast.Estimates names them.
func (f *feedSource) mean(_, from, to time.Time) (float64, string, error) {
	data := f.data.Load()
	hasDefault := f.spec.Feed.HasDefault
	if data == nil {
		if f.quantity == series.Price && !hasDefault {
			return 0, "", ErrNoData
		}
		return f.spec.Default, "", nil
	}
	if value, ok := nearestDay(data, from, to); ok {
		return value, "", nil
	}
	// Some hours' values say little of the rest of the day, and nothing of the night's sun.
	if hasDefault || f.quantity == series.Irradiance {
		return f.spec.Default, "", nil
	}
	return lastValueBefore(data, to), "", nil
}

// dayShifts lists the days that may stand in, best first: the day itself, the week before it, and
// the next few days.
var dayShifts = []int{0, -1, -2, -3, -4, -5, -6, -7, 1, 2, 3}

// nearestDay returns the mean between two times, or between the same times of a day that has data.
func nearestDay(s *series.Series, from, to time.Time) (mean float64, ok bool) {
	if mean, ok := shiftedMean(s, from, to, false); ok {
		return mean, true
	}
	// Only where no day has the time does the data's last day repeat, if it has a whole one.
	if first, last := s.Span(); last.Sub(first) < day {
		return 0, false
	}
	return shiftedMean(s, from, to, true)
}

// shiftedMean returns the mean between two times on the first of dayShifts that has data for them.
func shiftedMean(s *series.Series, from, to time.Time, mayPassEnd bool) (mean float64, ok bool) {
	first, last := s.Span()
	for _, days := range dayShifts {
		shift := time.Duration(days) * day
		start := from.Add(shift)
		end := to.Add(shift)
		if start.Before(first) || (end.After(last) && !mayPassEnd) {
			continue
		}
		if mean, _, err := s.Mean(start, end); err == nil {
			return mean, true
		}
	}
	return 0, false
}

// lastValueBefore returns the value of the last interval that starts before a time, or else of the first.
func lastValueBefore(s *series.Series, t time.Time) float64 {
	begun := sort.Search(len(s.Intervals), func(i int) bool { return !s.Intervals[i].From.Before(t) })
	return s.Intervals[max(begun-1, 0)].Value
}
