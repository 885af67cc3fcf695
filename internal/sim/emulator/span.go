package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
)

// Span is the time that a simulation covers.
type Span struct{ From, To time.Time }

// Clip returns t, or the span's end if that comes first.
func (s Span) Clip(t time.Time) time.Time { return earlier(t, s.To) }

// Check finds out beforehand whether the site's files reach over the span, and over its last second.
func (s Span) Check(c *community.Community) error {
	if _, _, err := c.Forecast.Steps([]time.Time{s.From, s.To}); err != nil {
		return err
	}
	_, _, err := c.Forecast.Steps([]time.Time{s.To.Add(-time.Second), s.To})
	return err
}
