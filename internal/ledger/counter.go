package ledger

import "time"

// counter is what a track knows of a meter's counter.
type counter struct {
	KWh float64 `json:"kwh,omitzero"`
	// Stray is a reading that fell or leapt. Later ones tell what it meant.
	Stray point `json:"stray,omitzero"`
	// ProvenKW is an unlikely power that two readings have borne out.
	ProvenKW float64 `json:"proven_kw,omitzero"`
	// BeforeReset is the last reading before the latest reset, and SinceResetKWh
	// what has been billed since. The old count may yet come back.
	BeforeReset   point   `json:"before_reset,omitzero"`
	SinceResetKWh float64 `json:"since_reset_kwh,omitzero"`
	// Assumed is the energy that has been billed as an estimate, from the last
	// reading until some time. CorrectionKWh is by how much later readings have
	// shown such estimates to be short.
	Assumed       point   `json:"assumed,omitzero"`
	CorrectionKWh float64 `json:"correction_kwh,omitzero"`

	recorded bool // a reading has been kept since the last booking
}

type point struct {
	Time time.Time `json:"time"`
	KWh  float64   `json:"kwh"`
}

// riseFrom returns the power that leads from one reading to another. Counters move
// in coarse digits, so a short time counts as a quarter of an hour.
func (p point) riseFrom(before point) float64 {
	return (p.KWh - before.KWh) / max(p.Time.Sub(before.Time).Hours(), 0.25)
}

func (p point) follows(before point, maxKW float64) bool {
	return !before.Time.IsZero() && p.KWh >= before.KWh && p.riseFrom(before) <= maxKW
}

// count takes a counter's reading. It returns the mean power since the last one,
// unless the reading has strayed.
func (t *track) count(p point, b Bounds) (s span, ok bool) {
	last := point{t.Last, t.KWh}
	b.UnlikelyKW = min(max(b.UnlikelyKW, 5*t.ProvenKW), b.ImpossibleKW)
	from, goesOn := last, p.follows(t.Stray, b.UnlikelyKW)
	switch leapt := t.Stray.KWh > last.KWh; {
	case t.Last.IsZero():
		t.Last, t.KWh = p.Time, p.KWh
		return s, false
	case p.follows(last, b.UnlikelyKW):
	case p.follows(t.BeforeReset, b.UnlikelyKW): // the reset was a long glitch
		from.KWh, t.BeforeReset = min(p.KWh, t.BeforeReset.KWh+t.SinceResetKWh), point{}
	case leapt && goesOn && p.KWh > t.Stray.KWh: // it is another meter, and what came between is unknown
		from, t.BeforeReset, t.SinceResetKWh = t.Stray, last, 0
	case leapt && p.KWh > t.Stray.KWh && p.follows(last, b.ImpossibleKW): // the hub is that large
		t.ProvenKW = p.riseFrom(last)
	case !goesOn:
		t.Stray = p
		return s, false
	// A counter that counts on from below half its value was reset. Any other stray
	// gets an hour to come back, as the readings may only be out of order.
	case p.KWh > t.Stray.KWh && t.Stray.KWh < last.KWh/2, p.Time.Sub(t.Stray.Time) >= time.Hour:
		from.KWh, t.BeforeReset, t.SinceResetKWh = t.Stray.KWh, last, 0
	default:
		return s, false
	}
	s = span{From: from.Time, To: p.Time, KW: (p.KWh - from.KWh) / p.Time.Sub(from.Time).Hours()}
	if t.correct(s); !t.BeforeReset.Time.IsZero() {
		t.SinceResetKWh += p.KWh - from.KWh
	}
	t.Last, t.KWh, t.Stray = p.Time, p.KWh, point{}
	return s, true
}

// assume notes that a step has been billed at some power, where no reading covers it.
func (t *track) assume(from, to time.Time, kw float64) {
	if t.Last.Before(to) {
		t.Assumed = point{to, t.Assumed.KWh + kw*to.Sub(later(from, t.Last)).Hours()}
	}
}

// correct compares a span with what was assumed of its time.
func (t *track) correct(s span) {
	if !t.Assumed.Time.After(t.Last) {
		return
	}
	assumedKW := t.Assumed.KWh / t.Assumed.Time.Sub(t.Last).Hours()
	t.CorrectionKWh += (s.KW - assumedKW) * max(earlier(s.To, t.Assumed.Time).Sub(s.From).Hours(), 0)
	if t.Assumed.KWh = assumedKW * t.Assumed.Time.Sub(s.To).Hours(); !t.Assumed.Time.After(s.To) {
		t.Assumed = point{}
	}
}
