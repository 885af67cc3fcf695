package metering

import (
	"math"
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
	// Stray is a reading that fell or leapt. Later readings tell what it meant.
	Stray point `json:"stray,omitzero"`
	// Credible is set if the stray is a leap within reason, and so better than an estimate.
	Credible bool `json:"credible,omitzero"`
	// ProvenKW is a high power that two readings have borne out.
	ProvenKW float64 `json:"proven_kw,omitzero"`
	// BeforeReset is the last reading before the latest reset, and SinceResetKWh is the energy
	// counted since. The old count may yet come back.
	BeforeReset   point   `json:"before_reset,omitzero"`
	SinceResetKWh float64 `json:"since_reset_kwh,omitzero"`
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
// reading is the first or has strayed.
func (t *track) count(p point, b Bounds) (s span, ok bool) {
	if t.Last.IsZero() {
		t.Last = p.Time
		t.KWh = p.KWh
		t.Rise = point{Time: p.Time}
		return span{}, false
	}
	last := t.last()
	e := t.weigh(p, b)
	switch {
	case e.oldCountIsBack():
		from := point{last.Time, min(p.KWh, e.oldCountKWh)}
		t.BeforeReset = point{}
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
		return span{}, false
	case e.confirmsNewCount():
		from := e.startOfNewCount()
		t.BeforeReset = last
		t.SinceResetKWh = 0
		return t.accept(from, p), true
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
	t.Stray = point{}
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
	// oldCountKWh is where the counter would stand without its latest reset.
	oldCountKWh float64

	strayLeapt   bool // the stray lies above the last accepted reading
	followsStray bool // a plausible power leads from the stray to the reading
	aboveStray   bool // the counter has risen since the stray
	strayLasted  bool // the reading follows the stray, which came acceptAfter ago or more
}

func (t *track) weigh(p point, b Bounds) evidence {
	e := evidence{track: t, reading: p, bounds: b}
	e.likelyKW = min(max(b.LikelyKW, provenMargin*t.ProvenKW), b.ImpossibleKW)
	e.unlikelyKW = max(b.UnlikelyKW, e.likelyKW)
	e.oldCountKWh = t.BeforeReset.KWh + t.SinceResetKWh
	e.strayLeapt = t.Stray.KWh > t.KWh
	e.followsStray = p.follows(t.Stray, e.unlikelyKW)
	e.aboveStray = t.strays() && p.KWh > t.Stray.KWh
	e.strayLasted = e.followsStray && p.Time.Sub(t.Stray.Time) >= acceptAfter
	return e
}

// oldCountIsBack reports whether the latest reset was only a long glitch.
func (e evidence) oldCountIsBack() bool {
	nearerOldCount := math.Abs(e.reading.KWh-e.oldCountKWh) < math.Abs(e.reading.KWh-e.track.KWh)
	return nearerOldCount && e.reading.follows(e.track.BeforeReset, e.likelyKW)
}

// isOrdinaryRise reports whether a likely power explains the reading. Time alone does not make
// up for a leap that was beyond reason.
func (e evidence) isOrdinaryRise() bool {
	followsWildLeap := e.strayLeapt && e.followsStray && !e.track.Credible
	return !followsWildLeap && e.reading.follows(e.track.lastChange(), e.likelyKW)
}

// isSmallStepBack reports whether the last accepted reading was a little too high, or came early.
func (e evidence) isSmallStepBack() bool {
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

// startOfNewCount returns zero at the time of the last accepted reading, if the stray is within
// easy reach of that. Otherwise it is another meter, and what came before the stray is unknown.
func (e evidence) startOfNewCount() point {
	zero := point{Time: e.track.Last}
	if !e.strayLeapt && e.track.Stray.follows(zero, e.bounds.LikelyKW/2) {
		return zero
	}
	return e.track.Stray
}
