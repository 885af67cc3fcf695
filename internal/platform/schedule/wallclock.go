package schedule

import "time"

const day = 24 * time.Hour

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
	// withOffsetAt reads w with the offset from UTC that the zone has at another time. The offsets a day
	// before and a day after cover both sides of a clock change.
	withOffsetAt := func(t time.Time) time.Time {
		offset := wall(t, zone).Sub(t)
		return w.Add(-offset)
	}
	first = withOffsetAt(w.Add(-day))
	last = withOffsetAt(w.Add(day))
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
