// Package schedule works out when replans, tariff periods and settlements fall.
package schedule

import "time"

// Schedule gives the first event after a time.
type Schedule interface {
	Next(after time.Time) time.Time
}

// Every repeats an interval before and after an anchor. An interval of whole
// days follows the calendar, and so lasts an hour more or less across a clock
// change. Any other interval is elapsed time.
func Every(interval time.Duration, anchor time.Time, zone *time.Location) Schedule {
	return every{interval: interval, anchor: anchor.UTC(), zone: zone}
}

type every struct {
	interval time.Duration
	anchor   time.Time
	zone     *time.Location
}

func (e every) Next(after time.Time) time.Time {
	// Start one interval early, as Truncate rounds up before the anchor, and a clock change shifts events.
	offset := after.Sub(e.anchor).Truncate(e.interval) - e.interval
	for !e.eventAt(offset).After(after) {
		offset += e.interval
	}
	return e.eventAt(offset)
}

// eventAt returns the event at an offset from the anchor, which is a whole number of intervals.
func (e every) eventAt(offset time.Duration) time.Time {
	if e.interval%day == 0 {
		return AddDays(e.anchor, int(offset/day), e.zone)
	}
	return e.anchor.Add(offset)
}
