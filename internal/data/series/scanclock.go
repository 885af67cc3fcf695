package series

import (
	"strings"
	"time"
)

// clockFields is a time of day as it is written.
type clockFields struct{ hours, minutes, seconds int }

// clock reads a time of day into m, up to 24:00, and reports whether there is one. With compact
// set, the time may lack its colons.
func (s *scanner) clock(m *moment, compact bool) bool {
	c, ok := s.clockFields(m, compact)
	if !ok {
		return false
	}
	if s.rest != "" {
		c.hours, ok = s.meridiem(c.hours)
		if !ok {
			return false
		}
		s.accept(" uhr", " h")
	}
	m.clock = time.Duration(c.hours)*time.Hour +
		time.Duration(c.minutes)*time.Minute +
		time.Duration(c.seconds)*time.Second
	return c.minutes < 60 && c.seconds < 60 && m.clock <= day
}

// clockFields reads the hours, and the minutes and seconds if there are any. It notes a fraction
// of a second in m.
func (s *scanner) clockFields(m *moment, compact bool) (c clockFields, ok bool) {
	n, digits := s.number()
	switch {
	case compact && digits == len("hhmm"):
		return clockFields{hours: n / 100, minutes: n % 100}, true
	case compact && digits == len("hhmmss"):
		return clockFields{hours: n / 10000, minutes: n / 100 % 100, seconds: n % 100}, true
	case digits == 0 || digits > len("hh"):
		return c, false
	}
	c.hours = n

	// The hours that autumn repeats may be written 2A:00 and 2B:00.
	hasMinutes := s.accept(":", "h", "a:", "b:") || s.clockPoint(m)
	if !hasMinutes {
		return c, compact || strings.HasSuffix(s.rest, "m") // as in 2 pm
	}
	c.minutes, digits = s.number()
	if digits != len("mm") {
		return c, false
	}

	hasSeconds := s.accept(":") || s.clockPoint(m)
	if !hasSeconds {
		return c, true
	}
	c.seconds, digits = s.number()
	if digits != len("ss") {
		return c, false
	}
	if s.accept(".") {
		fraction, _ := s.number()
		m.fractional = fraction > 0
	}
	return c, true
}

// clockPoint reads a point in the place of a colon. Without a date before it, 14.30 is a number.
func (s *scanner) clockPoint(m *moment) bool { return m.hasDate && s.accept(".") }

// meridiem reads an AM or PM if there is one, and returns the hours since midnight.
func (s *scanner) meridiem(hours int) (sinceMidnight int, ok bool) {
	const noon = 12
	if s.accept(" pm", "pm", " p.m.") {
		return noon + hours%noon, hours <= noon
	}
	if s.accept(" am", "am", " a.m.") {
		return hours % noon, hours <= noon
	}
	return hours, true
}
