package ledger

import (
	"math"
	"time"
)

const (
	// digitKWh is the coarsest last digit that a counter is expected to have.
	digitKWh = 1
	// settleAfter is how long a stray counter may stand still before it is believed.
	settleAfter = time.Hour
)

// Bounds is how much power a hub can have. What is above LikelyKW waits for a
// second reading, what is above UnlikelyKW is doubted, and what is above
// ImpossibleKW is never used.
type Bounds struct{ LikelyKW, UnlikelyKW, ImpossibleKW float64 }

// counter is what a track knows of a meter's counter.
type counter struct {
	// Source is the mapping that it comes from, if any.
	Source string  `json:"source,omitzero"`
	KWh    float64 `json:"kwh,omitzero"`
	// Rise is when it last changed, and by how much. A counter that has stood
	// still may be catching up with all of that time.
	Rise point `json:"rise,omitzero"`
	// Stray is a reading that fell or leapt. Later ones tell what it meant.
	Stray point `json:"stray,omitzero"`
	// Credible is set if it is a leap within reason, and so better than an estimate.
	Credible bool `json:"credible,omitzero"`
	// ProvenKW is a high power that two readings have borne out.
	ProvenKW float64 `json:"proven_kw,omitzero"`
	// BeforeReset is the last reading before the latest reset, and SinceResetKWh
	// what has been billed since. The old count may yet come back.
	BeforeReset   point   `json:"before_reset,omitzero"`
	SinceResetKWh float64 `json:"since_reset_kwh,omitzero"`
	// Assumed is what has been billed as an estimate since the last reading.
	// CorrectionKWh is by how much later readings have shown estimates to be short.
	Assumed       span    `json:"assumed,omitzero"`
	CorrectionKWh float64 `json:"correction_kwh,omitzero"`

	recorded bool // a reading has been kept since the last booking
}

type point struct {
	Time time.Time `json:"time"`
	KWh  float64   `json:"kwh"`
}

// follows reports whether some power can lead from an earlier reading to this one.
func (p point) follows(before point, maxKW float64) bool {
	return !before.Time.IsZero() && p.KWh >= before.KWh && p.KWh-before.KWh <= maxKW*p.Time.Sub(before.Time).Hours()+digitKWh
}

// count takes a counter's reading. It returns the mean power since the last one,
// unless the reading has strayed.
func (t *track) count(p point, b Bounds) (s span, ok bool) {
	if t.Last.IsZero() {
		t.Last, t.KWh, t.Rise = p.Time, p.KWh, point{Time: p.Time}
		return s, false
	}
	from, p, ok := t.interpret(p, b)
	if !ok {
		return s, false
	}
	return t.accept(from, p), true
}

// accept moves the counter on to a point.
func (t *track) accept(from, p point) span {
	s := span{From: from.Time, To: p.Time, KW: (p.KWh - from.KWh) / p.Time.Sub(from.Time).Hours()}
	if t.correct(s); !t.BeforeReset.Time.IsZero() {
		t.SinceResetKWh += p.KWh - from.KWh
	}
	if p.KWh != t.KWh {
		t.Rise = point{p.Time, p.KWh - from.KWh}
	}
	t.Last, t.KWh, t.Stray, t.Credible = p.Time, p.KWh, point{}, false
	return s
}

// interpret says between which two points a reading shows that energy has flowed.
func (t *track) interpret(p point, b Bounds) (from, to point, ok bool) {
	last, changed, stray := point{t.Last, t.KWh}, point{t.Rise.Time, t.KWh}, t.Stray
	likelyKW := min(max(b.LikelyKW, 3*t.ProvenKW), b.ImpossibleKW)
	unlikelyKW, oldCount := max(b.UnlikelyKW, likelyKW), t.BeforeReset.KWh+t.SinceResetKWh
	steady := p.follows(stray, unlikelyKW)
	still := steady && p.Time.Sub(stray.Time) >= settleAfter
	leapt, goesOn := stray.KWh > last.KWh, !stray.Time.IsZero() && p.KWh > stray.KWh

	switch {
	// The old count is back, so its reset was a long glitch.
	case p.follows(t.BeforeReset, likelyKW) && math.Abs(p.KWh-oldCount) < math.Abs(p.KWh-last.KWh):
		t.BeforeReset = point{}
		return point{last.Time, min(p.KWh, oldCount)}, p, true
	// Time alone does not make up for a leap that was beyond reason.
	case p.follows(changed, likelyKW) && (!leapt || !steady || t.Credible):
		return last, p, true
	// The last reading was too high or came too early. It has been billed, so
	// nothing more is until the counter has caught up.
	case p.KWh < last.KWh && p.KWh > last.KWh/2 && last.KWh-p.KWh <= max(t.Rise.KWh, digitKWh):
		return last, point{p.Time, last.KWh}, true
	// A leap is real if it is within reason and stays, or if another follows.
	case leapt && (goesOn || still) && t.Credible && p.follows(changed, unlikelyKW), leapt && goesOn && !steady && p.follows(changed, b.ImpossibleKW):
		t.ProvenKW = (p.KWh - changed.KWh) / p.Time.Sub(changed.Time).Hours()
		return last, p, true
	case !steady:
		t.Stray, t.Credible = p, p.follows(changed, unlikelyKW)
		return from, to, false
	case !still && (!goesOn || !leapt && stray.KWh >= last.KWh/2):
		return from, to, false
	}

	// It counts on from somewhere else: from zero, if that is within reach. For
	// another meter, what came between is unknown.
	t.BeforeReset, t.SinceResetKWh = last, 0
	if zero := (point{Time: last.Time}); !leapt && stray.follows(zero, b.LikelyKW/2) {
		return zero, p, true
	}
	return stray, p, true
}

// assume notes that a step has been billed at some power, where no reading covers it.
func (t *track) assume(from, to time.Time, kw float64) {
	if from = later(from, t.Last); !from.Before(to) {
		return
	}
	a := &t.Assumed
	kwh := a.KW*a.To.Sub(a.From).Hours() + kw*to.Sub(from).Hours()
	if a.From.IsZero() {
		a.From = from
	}
	a.To, a.KW = to, kwh/to.Sub(a.From).Hours()
}

// correct compares a span with what was assumed of its time.
func (t *track) correct(s span) {
	a := &t.Assumed
	t.CorrectionKWh += (s.KW - a.KW) * max(earlier(s.To, a.To).Sub(later(s.From, a.From)).Hours(), 0)
	if a.From = later(a.From, s.To); !a.From.Before(a.To) {
		*a = span{}
	}
}
