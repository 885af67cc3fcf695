package metering

import (
	"math"
	"time"
)

// A counter that restarts from zero is easy to tell while its old count is large. These rules are
// for a small count, such as a day's, which a heavy load passes again within a reading or two.

const (
	// wallboxKW is what any home may draw, whether or not the site file lists a car.
	wallboxKW = 25
	// steadyRatio is the most by which two powers differ that count as the same load.
	steadyRatio = 1.5
	// clockSlack is how far a device's midnight may lie from the site's.
	clockSlack = 5 * time.Minute
	// longestDay is that on which the clocks go back.
	longestDay = 25 * time.Hour
	// dailyNights is how many restarts on successive midnights show that a counter is a day's.
	dailyNights = 2
)

// restarts is what is known of a counter's restarts at midnight.
type restarts struct {
	// Midnight is the latest one at which the counter restarted.
	Midnight time.Time `json:"midnight,omitzero"`
	// Nights counts the successive midnights, up to that one, at which it was seen to fall.
	Nights int `json:"nights,omitzero"`
}

// midnightBetween returns the last midnight from one time to another, in the latter's zone, give
// or take clockSlack. It is zero if there is none.
func midnightBetween(from, to time.Time) time.Time {
	year, month, day := to.Add(clockSlack).Date()
	midnight := time.Date(year, month, day, 0, 0, 0, 0, to.Location())
	if midnight.Before(from.Add(-clockSlack)) {
		return time.Time{}
	}
	return midnight.UTC()
}

// noteFall counts a fall to zero at a midnight.
func (r *restarts) noteFall(midnight time.Time) {
	switch {
	case midnight.Equal(r.Midnight):
	case midnight.Sub(r.Midnight) <= longestDay:
		r.Nights++
	default:
		r.Nights = 1
	}
	r.Midnight = midnight
}

// isDue reports whether the counter is a day's, and has yet to restart at a midnight.
func (r *restarts) isDue(midnight time.Time) bool {
	return r.Nights >= dailyNights && midnight.After(r.Midnight) && midnight.Sub(r.Midnight) <= longestDay
}

// zero returns where a new count starts: at nothing, at the time of the last accepted reading.
func (t *track) zero() point { return point{Time: t.Last} }

// restart accepts a reading as part of a new count.
func (t *track) restart(from, to point) span {
	t.BeforeReset = t.last()
	t.SinceResetKWh = 0
	return t.accept(from, to)
}

// fellAtMidnight reports whether the stray may be the first reading of a new day.
func (t *track) fellAtMidnight() bool { return !t.StrayMidnight.IsZero() && t.Stray.KWh < t.KWh }

// mayBeNewCount reports whether the counter can have reached the reading from zero.
func (e evidence) mayBeNewCount() bool { return e.reading.follows(e.track.zero(), e.heavyKW) }

// hidesDailyRestart reports whether a day's counter has restarted and passed its old count between
// two readings, so that no fall shows. A value that is merely repeated is no sign of that.
func (e evidence) hidesDailyRestart() bool {
	pastMidnight := e.reading.Time.Sub(e.midnight) > clockSlack
	rose := !e.track.strays() && e.reading.KWh > e.track.KWh
	return e.track.isDue(e.midnight) && pastMidnight && rose && e.mayBeNewCount()
}

// endsDayAfterLeap reports whether a heavy load began just before midnight, so that the counter
// restarted before it could confirm the leap.
func (e evidence) endsDayAfterLeap() bool {
	t := e.track
	leapt := t.Credible && t.Stray.follows(t.last(), e.heavyKW)
	midnightSince := !e.midnight.Before(t.Stray.Time.Add(-clockSlack))
	restarted := e.reading.KWh < t.Stray.KWh && e.reading.follows(point{Time: t.Stray.Time}, e.heavyKW)
	return leapt && midnightSince && restarted
}

// countsOnFromZero reports whether the reading shows that the stray was a restart, even if it
// lies above the old count: the counter fell at midnight, or one load leads from zero through both.
func (e evidence) countsOnFromZero() bool {
	t := e.track
	if e.strayLeapt || !e.aboveStray || !e.followsStray {
		return false
	}
	if t.fellAtMidnight() && e.reading.follows(t.Stray, e.heavyKW) {
		return true
	}
	toStrayKW := t.Stray.kwSince(t.zero())
	fromStrayKW := e.reading.kwSince(t.Stray)
	return max(toStrayKW, fromStrayKW) <= steadyRatio*min(toStrayKW, fromStrayKW)
}

// strayIsNearZero reports whether the hub can easily have used all of the stray's count since
// the last accepted reading.
func (e evidence) strayIsNearZero() bool {
	t := e.track
	easyKW := max(e.bounds.LikelyKW/2, steadyRatio*e.reading.kwSince(t.Stray))
	return !e.strayLeapt && (t.fellAtMidnight() || t.Stray.follows(t.zero(), easyKW))
}

// oldCountIsBack reports whether the latest reset was only a long glitch.
func (e evidence) oldCountIsBack() bool {
	nearerOldCount := math.Abs(e.reading.KWh-e.oldCountKWh) < math.Abs(e.reading.KWh-e.track.KWh)
	return nearerOldCount && e.reading.follows(e.track.BeforeReset, e.likelyKW) && !e.newCountGoesOn()
}

// newCountGoesOn reports whether the count since the latest reset explains the reading: by the
// same load as before, or by any load once that count is established.
func (e evidence) newCountGoesOn() bool {
	t := e.track
	if !e.reading.follows(t.last(), e.heavyKW) {
		return false
	}
	atMidnight := !t.BeforeReset.Time.After(t.Midnight.Add(clockSlack))
	lasted := t.Last.Sub(t.BeforeReset.Time) >= acceptAfter
	daily := atMidnight && t.Nights >= dailyNights
	established := daily || t.SinceResetKWh > 0 && (atMidnight || lasted)
	return established || e.reading.kwSince(t.last()) <= steadyRatio*t.KW
}
