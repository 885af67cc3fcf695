// Package schedule works out when replans, tariff periods and settlements fall.
package schedule

import (
	"errors"
	"strings"
	"time"

	"github.com/robfig/cron/v3"
)

const day = 24 * time.Hour

// Schedule gives the first event after a time.
type Schedule interface {
	Next(after time.Time) time.Time
}

// Midnight returns the start of t's day in a zone.
func Midnight(t time.Time, zone *time.Location) time.Time {
	return fromWall(wall(t, zone).Truncate(day), zone)
}

// AddDays returns the same local time, some calendar days later.
func AddDays(t time.Time, days int, zone *time.Location) time.Time {
	return fromWall(wall(t, zone).AddDate(0, 0, days), zone)
}

// wall returns what a clock in zone shows at t, as if it were a time in UTC.
func wall(t time.Time, zone *time.Location) time.Time {
	_, offset := t.In(zone).Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// fromWall returns the first instant at which a clock in zone shows w. A time
// that the clock skips comes as much later as the clock jumps.
func fromWall(w time.Time, zone *time.Location) time.Time {
	first, _ := Instants(w, zone)
	return first
}

// Instants returns when a clock in zone shows w, which is given in UTC. The two
// results differ only in the hour that autumn repeats.
func Instants(w time.Time, zone *time.Location) (first, last time.Time) {
	under := func(probe time.Time) time.Time { return w.Add(probe.Sub(wall(probe, zone))) }
	first, last = under(w.Add(-day)), under(w.Add(day))
	switch {
	case first.Equal(last) || !Shows(last, w, zone):
		return first, first
	case !Shows(first, w, zone):
		return last, last
	}
	return first, last
}

// Shows reports whether a clock in zone shows w at t.
func Shows(t, w time.Time, zone *time.Location) bool { return wall(t, zone).Equal(w) }

// Every repeats an interval before and after an anchor. An interval of whole
// days follows the calendar, and so lasts an hour more or less across a clock
// change. Any other is elapsed time.
func Every(interval time.Duration, anchor time.Time, zone *time.Location) Schedule {
	return every{interval, anchor.UTC(), zone}
}

type every struct {
	interval time.Duration
	anchor   time.Time
	zone     *time.Location
}

func (e every) Next(after time.Time) time.Time {
	for elapsed := after.Sub(e.anchor).Truncate(e.interval) - e.interval; ; elapsed += e.interval {
		t := e.anchor.Add(elapsed)
		if e.interval%day == 0 {
			t = AddDays(e.anchor, int(elapsed/day), e.zone)
		}
		if t.After(after) {
			return t
		}
	}
}

// Cron parses a five-field cron expression, or a name such as @monthly, for a
// zone. An event at a set hour happens once on the days of a clock change.
func Cron(expression string, zone *time.Location) (Schedule, error) {
	if strings.Contains(expression, "TZ=") {
		return nil, errors.New("a schedule runs in the site's timezone and cannot name its own")
	}
	parsed, err := cron.ParseStandard(expression)
	if err != nil {
		return nil, err
	}
	spec, ok := parsed.(*cron.SpecSchedule)
	if !ok {
		return nil, errors.New("write a plain duration, such as 15m, in place of @every")
	}
	spec.Location = time.UTC
	if spec.Next(time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return nil, errors.New("that date never comes")
	}
	const everyHour = 1<<24 - 1
	if spec.Hour&everyHour == everyHour {
		spec.Location = zone
		return elapsedCron{spec}, nil
	}
	return wallCron{spec, zone}, nil
}

// elapsedCron fires in every hour, the repeated one included.
type elapsedCron struct{ spec *cron.SpecSchedule }

func (c elapsedCron) Next(after time.Time) time.Time { return c.spec.Next(after).UTC() }

// wallCron runs the expression on a clock without changes, and then maps the
// result to the zone. The library alone would skip 02:30 in spring and fire
// twice in autumn.
type wallCron struct {
	spec *cron.SpecSchedule
	zone *time.Location
}

func (c wallCron) Next(after time.Time) time.Time {
	// Start early enough to see a skipped time that is still to come.
	for w := wall(after, c.zone).Add(-2 * time.Hour); ; {
		if w = c.spec.Next(w); w.IsZero() {
			return after.AddDate(4, 0, 0) // the library looks five years ahead
		}
		if t := fromWall(w, c.zone); t.After(after) {
			return t
		}
	}
}
