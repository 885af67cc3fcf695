package forecast

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"sync/atomic"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/series"
)

// ErrNoData reports that a feed of prices has brought nothing yet, and has no default.
var ErrNoData = errors.New("its feed has brought no data, and it has no default")

// fed is a series from a feed. Where that has no value, the nearest day that has stands in.
type fed struct {
	name     string
	spec     *config.Series
	quantity series.Quantity
	data     atomic.Pointer[series.Series]
}

// mean makes no note of an estimate, as it is normal at a horizon's end. Estimates does.
func (f *fed) mean(_, from, to time.Time) (float64, string, error) {
	s, stated := f.data.Load(), f.spec.Feed.HasDefault
	if s == nil && !stated && f.quantity == series.Price {
		return 0, "", ErrNoData
	} else if s == nil {
		return f.spec.Default, "", nil
	}
	if value, ok := nearestDay(s, from, to); ok {
		return value, "", nil
	}
	// Some hours' values say little of the rest of the day, and nothing of the night's sun.
	if stated || f.quantity == series.Irradiance {
		return f.spec.Default, "", nil
	}
	begun := sort.Search(len(s.Intervals), func(i int) bool { return !s.Intervals[i].From.Before(to) })
	return s.Intervals[max(begun-1, 0)].Value, "", nil
}

// nearestDay returns the mean over some time, or over the same time of a day that has it.
func nearestDay(s *series.Series, from, to time.Time) (mean float64, ok bool) {
	// Only where no day has the time does the data's last day repeat, if it has a whole one.
	first, last := s.Span()
	for _, repeats := range []bool{false, last.Sub(first) >= day} {
		for _, days := range []int{0, -1, -2, -3, -4, -5, -6, -7, 1, 2, 3} {
			if shift := time.Duration(days) * day; !from.Add(shift).Before(first) && (repeats || !to.Add(shift).After(last)) {
				if value, _, err := s.Mean(from.Add(shift), to.Add(shift)); err == nil {
					return value, true
				}
			}
		}
	}
	return 0, false
}

// Fed is a series that a feed supplies.
type Fed struct {
	// Key is its place in the site file. Name stays the same when hubs are added.
	Key, Name string
	Spec      *config.Series
	Quantity  series.Quantity

	forecast *Forecast
	source   *fed
}

// Feeds lists the series that feeds supply.
func (f *Forecast) Feeds() (feeds []Fed) {
	for _, in := range f.inputs {
		if source, ok := in.source.(*fed); ok {
			feeds = append(feeds, Fed{in.key, in.name, in.spec, in.quantity, f, source})
		}
	}
	return feeds
}

// Intervals returns the data that it has.
func (f Fed) Intervals() []series.Interval {
	if s := f.source.data.Load(); s != nil {
		return s.Intervals
	}
	return nil
}

// Set replaces its data, which must not be empty, and reports whether that is a change.
func (f Fed) Set(intervals []series.Interval) (changed bool) {
	same := func(a, b series.Interval) bool { return a.From.Equal(b.From) && a.To.Equal(b.To) && a.Value == b.Value }
	if changed = !slices.EqualFunc(intervals, f.Intervals(), same); changed {
		f.source.data.Store(&series.Series{Source: f.Name, Intervals: intervals})
		f.forecast.revision.Add(1)
	}
	return changed
}

// Accepts reports whether a plan could be made with a value.
func (f Fed) Accepts(value float64) bool {
	const largest = 1e9 // as in the site file
	return math.Abs(value) <= largest && (!isHeat(f.Name) || value*f.Spec.Scale+f.Spec.Offset >= 0)
}

// Covers reports whether it has data for all of some time.
func (f Fed) Covers(from, to time.Time) bool {
	for _, in := range f.Intervals() {
		if !in.From.After(from) && in.To.After(from) {
			from = in.To
		}
	}
	return !from.Before(to)
}

// Revision changes whenever a feed brings something new.
func (f *Forecast) Revision() int64 { return f.revision.Load() }

// Estimates names the series whose feeds have no data for some of a time.
func (f *Forecast) Estimates(from, to time.Time) (notes []string) {
	for _, fed := range f.Feeds() {
		if !fed.Covers(from, to) {
			notes = append(notes, fmt.Sprintf("for some steps the feed of %s had no value, and an estimate stands in", fed.Name))
		}
	}
	return notes
}
