package series

import "time"

// lengths returns how long each row's interval lasts. That is the distance to
// the next row (the previous one, for stamps at the end), unless rows are
// missing there, which shows as a distance that does not repeat.
func lengths(stamps []time.Time, stampedAtEnd bool) []time.Duration {
	last := len(stamps) - 2
	distances := make([]time.Duration, last+1)
	for i := range distances {
		distances[i] = stamps[i+1].Sub(stamps[i])
	}
	// A resolution is a distance that occurs three times running, or the least.
	least, resolutions := distances[0], map[time.Duration]bool{}
	for i := 1; i <= last; i++ {
		least = min(least, distances[i])
		if i >= 2 && distances[i] == distances[i-1] && distances[i] == distances[i-2] && (i == 2 || distances[i] != distances[i-3]) {
			resolutions[distances[i]] = true
		}
	}
	regular := func(i int) bool {
		d := distances[i]
		// A logger's stamps jitter, days differ by a clock change, and months by days.
		return d <= least+least/8 ||
			resolutions[d] && (i > 0 && d == distances[i-1] || i < last && d == distances[i+1])
	}

	// A logger that writes on each change has no resolution, and its values hold until the next.
	irregular := 0
	for i := range last + 1 {
		if !regular(i) && distances[i]%time.Minute != 0 {
			irregular++
		}
	}
	onChange := 2*irregular > last

	lengths, current := make([]time.Duration, len(stamps)), least
	for i := range lengths {
		span := i
		if stampedAtEnd {
			span--
		}
		span = min(max(span, 0), last)
		if regular(span) || onChange && distances[span] <= ShortGap {
			current = distances[span]
		}
		lengths[i] = min(current, distances[span])
	}
	return lengths
}
