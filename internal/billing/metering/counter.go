package metering

import (
	"time"
)

const (
	// digitKWh is the coarsest last digit that a counter is expected to have.
	digitKWh = 1
	// acceptAfter is how long a stray counter may stand still before its value is accepted.
	acceptAfter = time.Hour
	// provenMargin is how many times a proven power counts as likely from then on.
	provenMargin = 3
)

// counter is what a track knows of a meter's counter.
type counter struct {
	// Source is the mapping that it comes from, if any.
	Source string `json:"source,omitzero"`
	// KWh is the last reading that was accepted.
	KWh float64 `json:"kwh,omitzero"`
	// Rise is when the counter last changed, and by how much. A counter that has stood still
	// may be catching up with all of that time.
	Rise point `json:"rise,omitzero"`
	// KW is the mean power between the last accepted reading and the reading before it.
	KW float64 `json:"kw,omitzero"`
	// Stray is a reading that fell or leapt. Later readings tell what it meant.
	Stray point `json:"stray,omitzero"`
	// StrayMidnight is the midnight just before the stray, if a count from zero can have led there.
	StrayMidnight time.Time `json:"stray_midnight,omitzero"`
	// Credible is set if the stray is a leap within reason, and so better than an estimate.
	Credible bool `json:"credible,omitzero"`
	// ProvenKW is a high power that two readings have borne out.
	ProvenKW float64 `json:"proven_kw,omitzero"`
	// BeforeReset is the last reading before the latest reset, and SinceResetKWh is the energy
	// counted since. The old count may yet come back.
	BeforeReset   point   `json:"before_reset,omitzero"`
	SinceResetKWh float64 `json:"since_reset_kwh,omitzero"`
	restarts
	// Assumed is the power that finished steps have estimated since the last reading.
	Assumed span `json:"assumed,omitzero"`
	// LateKWh is the energy by which later readings have shown such estimates to be short.
	LateKWh float64 `json:"correction_kwh,omitzero"`

	audited bool // a reading has been kept since the readings were last taken
}

// point is a counter's value at a time. The zero point stands for none.
type point struct {
	Time time.Time `json:"time"`
	KWh  float64   `json:"kwh"`
}

// follows reports whether a power of at most maxKW can lead from an earlier reading to this one.
func (p point) follows(before point, maxKW float64) bool {
	if before.Time.IsZero() || p.KWh < before.KWh {
		return false
	}
	return p.KWh-before.KWh <= maxKW*p.Time.Sub(before.Time).Hours()+digitKWh
}

// kwSince returns the mean power from an earlier reading to this one.
func (p point) kwSince(before point) float64 {
	return (p.KWh - before.KWh) / p.Time.Sub(before.Time).Hours()
}

// last returns the last reading that was accepted.
func (t *track) last() point { return point{t.Last, t.KWh} }

// lastChange returns when the counter reached its last accepted value.
func (t *track) lastChange() point { return point{t.Rise.Time, t.KWh} }

// strays reports whether the latest reading waits for another to explain it.
func (t *track) strays() bool { return !t.Stray.Time.IsZero() }

// count takes a counter's reading. It returns the mean power since the last one, unless the
// reading is the first or has strayed. Midnight is that of the zone of the reading's time.
func (t *track) count(p point, b Bounds) (s span, ok bool) {
	midnight := midnightBetween(t.Last, p.Time)
	p.Time = p.Time.UTC()
	if t.Last.IsZero() {
		t.Last = p.Time
		t.KWh = p.KWh
		t.Rise = point{Time: p.Time}
		return span{}, false
	}
	last := t.last()
	e := t.weigh(p, midnight, b)
	switch {
	case e.hidesDailyRestart():
		// No fall was seen, so the counter has to show again that it is a day's.
		t.restarts = restarts{Midnight: midnight, Nights: 1}
		return t.restart(t.zero(), p), true
	case e.endsDayAfterLeap():
		s = t.accept(last, t.Stray)
		t.Stray = p
		t.StrayMidnight = midnight
		return s, true
	case e.countsOnFromZero():
		return e.acceptNewCount(), true
	case e.oldCountIsBack():
		from := point{last.Time, min(p.KWh, e.oldCountKWh)}
		t.BeforeReset = point{}
		t.restarts = restarts{}
		return t.accept(from, p), true
	case e.isOrdinaryRise():
		return t.accept(last, p), true
	case e.isSmallStepBack():
		// The excess has been billed, so nothing more is until the counter has caught up.
		return t.accept(last, point{p.Time, last.KWh}), true
	case e.confirmsLeap():
		t.ProvenKW = p.kwSince(t.lastChange())
		return t.accept(last, p), true
	case !e.followsStray:
		t.Stray = p
		t.Credible = p.follows(t.lastChange(), e.unlikelyKW)
		t.StrayMidnight = time.Time{}
		if e.mayBeNewCount() {
			t.StrayMidnight = midnight
		}
		return span{}, false
	case e.confirmsNewCount():
		return e.acceptNewCount(), true
	default:
		return span{}, false // the stray is still unexplained
	}
}

// accept moves the counter on to a point, and returns the mean power that led there.
func (t *track) accept(from, to point) span {
	s := span{From: from.Time, To: to.Time, KW: to.kwSince(from)}
	t.compareWithAssumed(s)
	if !t.BeforeReset.Time.IsZero() {
		t.SinceResetKWh += to.KWh - from.KWh
	}
	if to.KWh != t.KWh {
		t.Rise = point{to.Time, to.KWh - from.KWh}
	}
	t.Last = to.Time
	t.KWh = to.KWh
	t.KW = s.KW
	t.Stray = point{}
	t.StrayMidnight = time.Time{}
	t.Credible = false
	return s
}

// evidence sets a new reading beside what the track knew before it.
type evidence struct {
	track   *track
	reading point
	bounds  Bounds
	// These are the hub's bounds, raised to what it has proven to draw.
	likelyKW, unlikelyKW float64
	// heavyKW is the most that a new count is taken to rise by.
	heavyKW float64
	// midnight lies between the last accepted reading and this one, or is zero.
	midnight time.Time
	// oldCountKWh is where the counter would stand without its latest reset.
	oldCountKWh float64

	strayLeapt   bool // the stray lies above the last accepted reading
	followsStray bool // a plausible power leads from the stray to the reading
	aboveStray   bool // the counter has risen since the stray
	strayLasted  bool // the reading follows the stray, which came acceptAfter ago or more
}

func (t *track) weigh(p point, midnight time.Time, b Bounds) evidence {
	e := evidence{track: t, reading: p, midnight: midnight, bounds: b}
	e.likelyKW = min(max(b.LikelyKW, provenMargin*t.ProvenKW), b.ImpossibleKW)
	e.unlikelyKW = max(b.UnlikelyKW, e.likelyKW)
	e.heavyKW = max(e.likelyKW, wallboxKW)
	e.oldCountKWh = t.BeforeReset.KWh + t.SinceResetKWh
	e.strayLeapt = t.Stray.KWh > t.KWh
	e.followsStray = p.follows(t.Stray, e.unlikelyKW)
	e.aboveStray = t.strays() && p.KWh > t.Stray.KWh
	e.strayLasted = e.followsStray && p.Time.Sub(t.Stray.Time) >= acceptAfter
	return e
}

// isOrdinaryRise reports whether a likely power explains the reading. Time alone does not make
// up for a leap that was beyond reason.
func (e evidence) isOrdinaryRise() bool {
	followsWildLeap := e.strayLeapt && e.followsStray && !e.track.Credible
	return !followsWildLeap && e.reading.follows(e.track.lastChange(), e.likelyKW)
}

// isSmallStepBack reports whether the last accepted reading was a little too high, or came early.
// A first fall that may be a restart is left for the next reading to explain.
func (e evidence) isSmallStepBack() bool {
	if !e.track.strays() && e.mayBeNewCount() {
		return false
	}
	fallKWh := e.track.KWh - e.reading.KWh
	withinLastRise := fallKWh <= max(e.track.Rise.KWh, digitKWh)
	return fallKWh > 0 && withinLastRise && e.reading.KWh > e.track.KWh/2
}

// confirmsLeap reports whether the stray was real energy: a leap within reason that stays, or
// a leap that another one follows.
func (e evidence) confirmsLeap() bool {
	if !e.strayLeapt {
		return false
	}
	lastChange := e.track.lastChange()
	stays := (e.aboveStray || e.strayLasted) && e.track.Credible
	if stays && e.reading.follows(lastChange, e.unlikelyKW) {
		return true
	}
	leapsAgain := e.aboveStray && !e.followsStray
	return leapsAgain && e.reading.follows(lastChange, e.bounds.ImpossibleKW)
}

// confirmsNewCount reports whether the counter goes on from the stray, as after a reset or a
// change of meter. A fall by half or less may be a glitch, so it must last.
func (e evidence) confirmsNewCount() bool {
	fellFar := e.track.Stray.KWh < e.track.KWh/2
	return e.strayLasted || e.aboveStray && (e.strayLeapt || fellFar)
}

// acceptNewCount counts from zero, if the stray is within easy reach of that. Otherwise it is
// another meter, and what came before the stray is unknown.
func (e evidence) acceptNewCount() span {
	t := e.track
	from := t.Stray
	if e.strayIsNearZero() {
		from = t.zero()
	}
	if t.fellAtMidnight() {
		t.noteFall(t.StrayMidnight)
	}
	latestKW := e.reading.kwSince(t.Stray)
	s := t.restart(from, e.reading)
	t.KW = latestKW
	return s
}
