package ledger

import "time"

// The signals of a hub. The sun available to device i is sunSignal + i.
const (
	importSignal = iota
	exportSignal
	gasSignal
	electricitySignal
	heatSignal
	sunSignal
)

// coverage is the share of a step that readings must cover for it to count as
// measured.
const coverage = 0.95

// span is one signal's mean power between two readings.
type span struct {
	hub, signal int
	from, to    time.Time
	kw          float64
}

// track follows one signal's readings.
type track struct {
	last    time.Time // of the latest reading that was used
	counter float64

	// A counter that falls has either glitched or been reset. Later readings tell.
	fallen   bool
	fallenTo float64
}

// count takes a counter's reading. It returns the mean power since the last one.
func (t *track) count(at time.Time, kwh float64) (s span, ok bool) {
	switch {
	case t.last.IsZero():
		t.last, t.counter = at, kwh
		return s, false
	case !at.After(t.last):
		return s, false
	case kwh >= t.counter:
	case t.fallen && kwh > t.fallenTo: // it counts on from its new start
		t.counter = t.fallenTo
	default:
		t.fallen, t.fallenTo = true, kwh
		return s, false
	}
	s = span{from: t.last, to: at, kw: (kwh - t.counter) / at.Sub(t.last).Hours()}
	*t = track{last: at, counter: kwh}
	return s, true
}

// sample takes a power. It stands for the time since the last one, up to a limit.
func (t *track) sample(at time.Time, kw float64, limit time.Duration) (s span, ok bool) {
	if !at.After(t.last) {
		return s, false
	}
	s = span{from: later(t.last, at.Add(-limit)), to: at, kw: kw}
	t.last = at
	return s, true
}

// sum is what one signal's readings say of one step.
type sum struct {
	kwh     float64
	covered time.Duration
	spread  bool // some came from readings much more than a step apart
}

// mean returns the signal's mean over a step. standInKW serves for the part
// that no reading covers.
func (s sum) mean(length time.Duration, standInKW float64) (kw float64, measured bool) {
	covered := min(s.covered, length)
	return (s.kwh + standInKW*(length-covered).Hours()) / length.Hours(), !s.spread && float64(covered) >= coverage*float64(length)
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}
