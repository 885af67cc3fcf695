package forecast

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
)

// pattern is a series that goes by the local clock and calendar. A constant is one too.
type pattern struct {
	spec *config.Series
	site *config.Site
}

func (p pattern) mean(_, from, to time.Time) (float64, string, error) {
	mean := 0.0
	for t := from; t.Before(to); {
		value, lasts := p.at(t.In(p.site.Timezone))
		lasts = min(lasts, to.Sub(t))
		mean += value * (float64(lasts) / float64(to.Sub(from)))
		t = t.Add(lasts)
	}
	return mean, "", nil
}

// at returns the value at a local time, and for how long at least it holds: until midnight, the
// next edge of a period, or a clock change.
func (p pattern) at(t time.Time) (value float64, lasts time.Duration) {
	_, offset := t.Zone()
	wall := t.Add(time.Duration(offset) * time.Second)
	timeOfDay := wall.Sub(wall.Truncate(day))

	value = p.spec.Default
	lasts = day - timeOfDay
	for _, period := range p.spec.Periods {
		if !p.applies(period, t) {
			continue
		}
		if period.Contains(timeOfDay) {
			value = period.Value
		}
		for _, edge := range [...]time.Duration{period.From, period.To} {
			if edge > timeOfDay {
				lasts = min(lasts, edge-timeOfDay)
			}
		}
	}
	if _, clockChange := t.ZoneBounds(); clockChange.After(t) {
		lasts = min(lasts, clockChange.Sub(t))
	}
	return value, lasts
}

// applies reports whether a period holds on a local time's date.
func (p pattern) applies(period config.Period, t time.Time) bool {
	everyDay := period.Days == 0 && period.Months == 0
	return everyDay || period.Days.Has(p.site.Weekday(t)) && period.Months.Has(t.Month())
}
