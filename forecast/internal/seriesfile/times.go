package seriesfile

import (
	"fmt"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/schedule"
)

// stampLayouts are the spellings of ISO 8601, with a space for its T.
var stampLayouts = []string{
	time.DateTime, "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04", "2006-01-02 15:04Z07:00",
	"2006-01-02 15:04:05Z0700", "2006-01-02 15:04:05Z07", time.DateOnly,
}

// parseStamp reads a time. One without a zone comes back as if it were in UTC.
func parseStamp(text string) (t time.Time, zoned bool, err error) {
	spaced := strings.Replace(text, "T", " ", 1)
	for _, layout := range stampLayouts {
		if t, err := time.Parse(layout, spaced); err == nil {
			return t.UTC(), strings.Contains(layout, "Z"), nil
		}
	}
	return t, false, fmt.Errorf("%q is not a time such as 2025-01-31 14:00, which the first column must hold", text)
}

// stamps returns each row's instant. The hour that autumn repeats is two hours,
// in the order of the file.
func (t *Table) stamps(zone *time.Location) ([]time.Time, error) {
	stamps := make([]time.Time, len(t.rows))
	for i, row := range t.rows {
		at, zoned, err := parseStamp(row[0])
		if err != nil {
			return nil, t.rowError(i, err)
		}
		if !zoned && zone != time.UTC {
			first, last := schedule.Instants(at, zone)
			if !schedule.Shows(first, at, zone) {
				return nil, t.rowError(i, fmt.Errorf("the clocks in %s skip %s; set timezone to that of the file", zone, row[0]))
			}
			if at = first; i > 0 && !first.After(stamps[i-1]) {
				at = last
			}
		}
		if i > 0 && !at.After(stamps[i-1]) {
			return nil, t.rowError(i, fmt.Errorf("%s is not later than the row before, in the timezone %s", row[0], zone))
		}
		stamps[i] = at
	}
	return stamps, nil
}

// lengths returns how long each row's interval lasts. That is the distance to
// the next row (the previous one, for stamps at the end), unless rows are
// missing there, which shows as a distance that does not repeat.
func lengths(stamps []time.Time, stampedAtEnd bool) []time.Duration {
	last := len(stamps) - 2
	distance := func(i int) time.Duration { return stamps[i+1].Sub(stamps[i]) }
	// A resolution is a distance that occurs three times running, or the least.
	least, resolutions := distance(0), map[time.Duration]bool{}
	for i := 1; i <= last; i++ {
		least = min(least, distance(i))
		if i >= 2 && distance(i) == distance(i-1) && distance(i) == distance(i-2) {
			resolutions[distance(i)] = true
		}
	}
	regular := func(i int) bool {
		d := distance(i)
		// Calendar days differ by the hour of a clock change.
		return d == least || least >= 23*time.Hour && d <= 25*time.Hour ||
			resolutions[d] && (i > 0 && d == distance(i-1) || i < last && d == distance(i+1))
	}

	lengths, current := make([]time.Duration, len(stamps)), least
	for i := range lengths {
		span := i
		if stampedAtEnd {
			span--
		}
		span = min(max(span, 0), last)
		if regular(span) {
			current = distance(span)
		}
		lengths[i] = min(current, distance(span))
	}
	return lengths
}
