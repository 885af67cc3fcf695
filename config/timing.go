package config

import (
	"fmt"
	"time"
	_ "time/tzdata" // a gateway may have no zone files

	"github.com/peerwatt/peerwatt/internal/platform/schedule"
)

const (
	hoursPerDay = 24
	day         = hoursPerDay * time.Hour

	defaultStep    = 15 * time.Minute
	defaultCorrect = 10 * time.Second
	maxSteps       = 2016 // in a horizon: a week of five-minute steps

	// By default a plan may take a third of a step, up to a limit, which leaves time to fall back.
	planTimeoutsPerStep   = 3
	maxDefaultPlanTimeout = 2 * time.Minute
)

// Schedule says when something recurs. Exactly one of its fields is set.
type Schedule struct {
	// Every is an interval of whole steps.
	Every time.Duration
	// Cron is a five-field cron expression, or a word such as @monthly, in the site's zone.
	Cron string
}

// readTiming reads the step, the horizon, the plan timeout and the schedules from the file's top level.
func (s *Site) readTiming(o object) {
	s.Step = o.get("step").duration(defaultStep)
	s.Horizon = o.get("horizon").duration(day)
	if s.Step%time.Second != 0 || day%s.Step != 0 {
		o.get("step").fail(fmt.Sprintf("%v must be whole seconds and divide a day", s.Step))
		return
	}
	if s.Horizon%s.Step != 0 || s.Horizon/s.Step > maxSteps {
		o.get("horizon").fail(fmt.Sprintf(
			"%v must be a whole number of steps of %v, and at most %d", s.Horizon, s.Step, maxSteps))
	}
	s.PlanTimeout = o.get("plan_timeout").duration(min(s.Step/planTimeoutsPerStep, maxDefaultPlanTimeout))
	s.Correct = readCorrect(o.get("correct"))
	s.Replan = s.readSchedule(o.get("replan"), Schedule{Every: s.Step})
	s.Settle = s.readSchedule(o.get("settle"), Schedule{Cron: "@monthly"})
	if s.Replan.Every > s.Horizon {
		o.get("replan").fail(fmt.Sprintf("%v is longer than the horizon of %v", s.Replan.Every, s.Horizon))
	}
}

// readCorrect returns 0 for off.
func readCorrect(v value) time.Duration {
	text := v.text("")
	if !v.present() {
		return defaultCorrect
	}
	if text == "off" {
		return 0
	}
	every, ok := parseDuration(text)
	if !ok || every < time.Second {
		v.fail(fmt.Sprintf("%q is neither off nor a duration of at least 1s, such as 10s", text))
	}
	return every
}

func (s *Site) readSchedule(v value, otherwise Schedule) Schedule {
	text := v.text("")
	if text == "" {
		return otherwise
	}
	if every, ok := parseDuration(text); ok {
		if every%s.Step != 0 {
			v.fail(fmt.Sprintf("%s is not a whole number of steps of %v", text, s.Step))
		}
		return Schedule{Every: every}
	}
	if _, err := schedule.Cron(text, s.Timezone); err != nil {
		v.fail(fmt.Sprintf(
			`%q is neither a duration such as 24h nor a cron expression such as "0 0 1 * *": %v`, text, err))
	}
	return Schedule{Cron: text}
}

func readTimezone(v value, otherwise *time.Location) *time.Location {
	if !v.present() {
		return otherwise
	}
	name := v.text("")
	zone, err := time.LoadLocation(name)
	// LoadLocation also takes "" for UTC, and "Local" for whatever zone the machine is in.
	if err != nil || name == "" || name == "Local" {
		v.fail(fmt.Sprintf("%q is not a time zone such as Europe/Zurich or UTC", name))
		return otherwise
	}
	return zone
}
