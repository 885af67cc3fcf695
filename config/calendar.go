package config

import (
	"fmt"
	"slices"
	"time"
)

const maxHolidays = 2000 // a century of twenty a year

// Weekdays is a set of days of the week, with bit d for [time.Weekday] d. Zero stands for all.
type Weekdays uint16

// Months is a set of months, with bit m for [time.Month] m. Zero stands for all.
type Months uint16

// Has reports whether a day is in the set.
func (w Weekdays) Has(d time.Weekday) bool { return overlap(w, 1<<d) }

// Has reports whether a month is in the set.
func (m Months) Has(month time.Month) bool { return overlap(m, 1<<month) }

func overlap[Set Weekdays | Months](a, b Set) bool { return a == 0 || b == 0 || a&b != 0 }

// Holiday is a date that counts as a Sunday.
type Holiday struct {
	// Year is 0 for a holiday that recurs each year.
	Year  int
	Month time.Month
	Day   int
}

// Weekday returns the day of the week that a time's date counts as, in the site's zone.
func (s *Site) Weekday(t time.Time) time.Weekday {
	local := t.In(s.Timezone)
	year, month, dayOfMonth := local.Date()
	isToday := func(h Holiday) bool {
		return h.Month == month && h.Day == dayOfMonth && (h.Year == 0 || h.Year == year)
	}
	if slices.ContainsFunc(s.Holidays, isToday) {
		return time.Sunday
	}
	return local.Weekday()
}

// weekdayNames is in the order of time.Weekday.
var weekdayNames = []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}

func readWeekdays(v value) (days Weekdays) {
	for _, item := range someItems(v) {
		if name := item.text(""); slices.Contains(weekdayNames, name) {
			days |= 1 << slices.Index(weekdayNames, name)
		} else {
			item.fail(notAmong(name, weekdayNames))
		}
	}
	return days
}

func readMonths(v value) (months Months) {
	for _, item := range someItems(v) {
		if month := time.Month(item.integer(0)); month >= time.January && month <= time.December {
			months |= 1 << month
		} else {
			item.fail("a month is a number from 1 to 12")
		}
	}
	return months
}

// someItems reads a list that may be absent but not empty, as an empty set would stand for all.
func someItems(v value) []value {
	items := v.list()
	if v.isList() && len(items) == 0 {
		v.fail("the list is empty; leave the key out for all")
	}
	return items
}

func readHolidays(v value) (holidays []Holiday) {
	const monthAndDay = "01-02"
	for _, item := range v.atMost(maxHolidays) {
		text := item.text("")
		date, err := time.Parse(time.DateOnly, text)
		if err != nil {
			date, err = time.Parse(monthAndDay, text) // its year is 0
		}
		if err != nil {
			item.fail(fmt.Sprintf("%q is not a date such as 2025-04-21, or 12-25 for every year", text))
		}
		holidays = append(holidays, Holiday{Year: date.Year(), Month: date.Month(), Day: date.Day()})
	}
	return holidays
}
