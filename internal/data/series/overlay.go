package series

import "time"

// endOfTime is later than any interval.
var endOfTime = time.Date(10_000, time.January, 1, 0, 0, 0, 0, time.UTC)

// Overlay returns the old intervals with the new ones on top. Both are in order.
func Overlay(old, top []Interval) (merged []Interval) {
	var coveredUntil time.Time
	for _, in := range top {
		merged, old = appendBetween(merged, old, coveredUntil, in.From)
		merged = append(merged, in)
		coveredUntil = in.To
	}
	merged, _ = appendBetween(merged, old, coveredUntil, endOfTime)
	return merged
}

// appendBetween appends to merged the parts of the old intervals between two times. It also
// returns the old intervals that reach past the second time.
func appendBetween(merged, old []Interval, from, to time.Time) (extended, rest []Interval) {
	for len(old) > 0 && old[0].From.Before(to) {
		part := old[0]
		if part.From.Before(from) {
			part.From = from
		}
		goesOn := part.To.After(to)
		if goesOn {
			part.To = to
		}
		if part.From.Before(part.To) {
			merged = append(merged, part)
		}
		if goesOn {
			break
		}
		old = old[1:]
	}
	return merged, old
}
