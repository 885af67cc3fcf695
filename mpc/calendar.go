package mpc

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/platform/schedule"
)

// calendar lays out the steps, and the events that fall on their boundaries.
type calendar struct {
	// anchor is the local midnight of the first start, from which everything counts.
	anchor time.Time
	step   time.Duration
	length time.Duration // of a horizon
	// These are the starts of plans, tariff periods and settlement periods.
	replan, tariff, settle schedule.Schedule
}

func newCalendar(site *config.Site, anchor time.Time) (*calendar, error) {
	parse := func(s config.Schedule) (schedule.Schedule, error) {
		if s.Cron != "" {
			return schedule.Cron(s.Cron, site.Timezone)
		}
		return schedule.Every(s.Every, anchor, site.Timezone), nil
	}
	replan, err := parse(site.Replan)
	if err != nil {
		return nil, err
	}
	settle, err := parse(site.Settle)
	if err != nil {
		return nil, err
	}
	// Tariff periods start with a replan: at 06:00, if replans are daily at 06:00.
	firstReplan := replan.Next(anchor.Add(-time.Second))
	return &calendar{
		anchor: anchor,
		step:   site.Step,
		length: site.Horizon,
		replan: replan,
		tariff: schedule.Every(site.Horizon, firstReplan, site.Timezone),
		settle: settle,
	}, nil
}

// floor returns the start of the step that holds t.
func (c *calendar) floor(t time.Time) time.Time {
	return c.anchor.Add(t.Sub(c.anchor).Truncate(c.step))
}

// next returns the first step boundary at or after a schedule's next event.
func (c *calendar) next(s schedule.Schedule, after time.Time) time.Time {
	return c.floor(s.Next(after).Add(c.step - time.Nanosecond))
}

// horizon returns the boundaries of a plan's steps. A plan always reaches the next replan, also
// on a day of 25 hours.
func (c *calendar) horizon(from, replanAt time.Time) []time.Time {
	times := []time.Time{from}
	boundary := c.floor(from)
	end := latest(boundary.Add(c.length), replanAt)
	for boundary.Before(end) {
		boundary = boundary.Add(c.step)
		times = append(times, boundary)
	}
	return times
}

func earliest(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }
