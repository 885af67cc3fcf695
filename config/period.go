package config

import (
	"fmt"
	"regexp"
	"strconv"
	"time"
)

const maxPeriods = 288 // in one series: a day of five minutes each

// Period is a value between two local times of day. It runs over midnight if To
// is not after From.
type Period struct {
	From  time.Duration // the start, counted from midnight; below 24h
	To    time.Duration // the end, which is excluded, counted from midnight; up to 24h
	Value float64       // in the series' unit
	// Days and Months limit the period to some dates. Each moment goes by its own date, also in a
	// period that runs over midnight.
	Days   Weekdays
	Months Months
}

// Contains reports whether the period holds at a time of day, on the dates on which it applies.
func (p Period) Contains(timeOfDay time.Duration) bool {
	if p.From < p.To {
		return p.From <= timeOfDay && timeOfDay < p.To
	}
	return timeOfDay >= p.From || timeOfDay < p.To
}

func (p Period) overlaps(other Period) bool {
	shareTimes := other.Contains(p.From) || p.Contains(other.From)
	return shareTimes && overlap(p.Days, other.Days) && overlap(p.Months, other.Months)
}

// readDaily reads a value for each hour of the day.
func readDaily(v value) []Period {
	var periods []Period
	for hour, item := range v.list() {
		from := time.Duration(hour) * time.Hour
		periods = append(periods, Period{From: from, To: from + time.Hour, Value: item.number(anyNumber, 0)})
	}
	if len(periods) != hoursPerDay {
		v.fail(fmt.Sprintf("give 24 values, one for each hour, not %d", len(periods)))
	}
	return periods
}

func readPeriods(v value) []Period {
	var periods []Period
	for _, item := range v.atMost(maxPeriods) {
		period := readPeriod(item.object("from", "to", "days", "months", "value"))
		for i, other := range periods {
			if period.overlaps(other) {
				item.fail(fmt.Sprintf("this period overlaps periods[%d]", i))
			}
		}
		periods = append(periods, period)
	}
	return periods
}

func readPeriod(o object) Period {
	period := Period{To: day, Days: readWeekdays(o.get("days")), Months: readMonths(o.get("months"))}
	wholeDays := (o.has("days") || o.has("months")) && !o.has("from") && !o.has("to")
	if !wholeDays {
		period.From = readTimeOfDay(o.need("from")) % day
		period.To = readTimeOfDay(o.need("to"))
	}
	period.Value = o.need("value").number(anyNumber, 0)
	return period
}

var timeOfDayPattern = regexp.MustCompile(`^([01]?\d|2[0-3]):([0-5]\d)$`)

// readTimeOfDay reads a time from 00:00 to 24:00, and returns it counted from midnight.
func readTimeOfDay(v value) time.Duration {
	text := v.text("00:00")
	if text == "24:00" {
		return day
	}
	match := timeOfDayPattern.FindStringSubmatch(text)
	if match == nil {
		v.fail(fmt.Sprintf(`%q is not a time of day such as "06:00"`, text))
		return 0
	}
	// The pattern leaves only digits, so neither conversion can fail.
	hours, _ := strconv.Atoi(match[1])
	minutes, _ := strconv.Atoi(match[2])
	return time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute
}
