package mpc

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/platform/schedule"
)

// calendar lays out the steps, and the events that fall on their boundaries.
// Everything counts from the local midnight of the first start.
type calendar struct {
	anchor                 time.Time
	step, length           time.Duration
	replan, tariff, settle schedule.Schedule
}

func newCalendar(site *config.Site, anchor time.Time) (*calendar, error) {
	c := &calendar{anchor: anchor, step: site.Step, length: site.Horizon}
	parse := func(s config.Schedule) (schedule.Schedule, error) {
		if s.Cron != "" {
			return schedule.Cron(s.Cron, site.Timezone)
		}
		return schedule.Every(s.Every, c.anchor, site.Timezone), nil
	}
	var err error
	if c.replan, err = parse(site.Replan); err != nil {
		return nil, err
	}
	// Tariff periods start with a replan: at 06:00, if replans are daily at 06:00.
	c.tariff = schedule.Every(site.Horizon, c.replan.Next(c.anchor.Add(-time.Second)), site.Timezone)
	c.settle, err = parse(site.Settle)
	return c, err
}

// floor returns the start of the step that holds t.
func (c *calendar) floor(t time.Time) time.Time {
	return c.anchor.Add(t.Sub(c.anchor).Truncate(c.step))
}

// next returns the first step boundary at or after a schedule's next event.
func (c *calendar) next(s schedule.Schedule, after time.Time) time.Time {
	return c.floor(s.Next(after).Add(c.step - 1))
}

// horizon returns the boundaries of a plan's steps. A plan always reaches the
// next replan, also on a day of 25 hours.
func (c *calendar) horizon(from, replanAt time.Time) []time.Time {
	times, start := []time.Time{from}, c.floor(from)
	for t := start; t.Sub(start) < c.length || t.Before(replanAt); {
		t = t.Add(c.step)
		times = append(times, t)
	}
	return times
}

func earliest(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }
