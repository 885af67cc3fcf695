package metering

import (
	"strings"
	"time"
)

// The signals of a hub. The sun available to a device is sunSignal followed by the device's name.
const (
	importSignal      = "import_kwh"
	exportSignal      = "export_kwh"
	gasSignal         = "gas_kwh"
	electricitySignal = "electricity_kw"
	heatSignal        = "heat_kw"
	sunSignal         = "sun/"
)

// feederKey names the substation's meter, as a signal of a hub without a name.
const feederKey = "/import_kw"

// key names one hub's signal. No hub's name holds a slash.
func key(hub, signal string) string { return hub + "/" + signal }

func splitKey(key string) (hub, signal string) {
	hub, signal, _ = strings.Cut(key, "/")
	return hub, signal
}

func isCounter(signal string) bool {
	return signal == importSignal || signal == exportSignal || signal == gasSignal
}

// coverage is the share of a step that readings must cover for it to count as measured.
const coverage = 0.95

// span is one signal's mean power between two readings.
type span struct {
	Key  string    `json:"key,omitzero"`
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	KW   float64   `json:"kw"`
	// Spread is set for a piece of a span for which isSpread holds.
	Spread bool `json:"spread,omitzero"`
}

func (s span) kwh() float64 { return s.KW * s.To.Sub(s.From).Hours() }

// isSpread reports whether the span comes from readings much more than a step apart.
func (s span) isSpread(siteStep time.Duration) bool {
	return s.Spread || s.To.Sub(s.From) > siteStep*3/2
}

// overlap returns for how long the span lies between two times. It is negative if it lies apart.
func (s span) overlap(from, to time.Time) time.Duration {
	return earlier(s.To, to).Sub(later(s.From, from))
}

// track follows one signal's readings.
type track struct {
	Last time.Time `json:"last"` // of the latest reading that was used
	counter
	derived
}

// isNew reports whether a reading's time is later than that of all before it.
func (t *track) isNew(at time.Time) bool { return at.After(later(t.Last, t.Stray.Time)) }

// sample takes a reading of power. It stands for the time since the last one, up to a limit.
func (t *track) sample(at time.Time, kw float64, limit time.Duration) span {
	s := span{From: later(t.Last, at.Add(-limit)), To: at, KW: kw}
	t.Last = at
	return s
}

// sum is what one signal's readings say of one step.
type sum struct {
	KWh     float64       `json:"kwh"`
	Covered time.Duration `json:"covered_ns"`
	// Spread is set if some of the energy came from readings much more than a step apart.
	Spread bool `json:"spread,omitzero"`
}

// mean returns the signal's mean over a step. standInKW serves for the part that no reading covers.
func (s sum) mean(length time.Duration, standInKW float64) (kw float64, measured bool) {
	covered := min(s.Covered, length)
	kwh := s.KWh + standInKW*(length-covered).Hours()
	return kwh / length.Hours(), !s.Spread && float64(covered) >= coverage*float64(length)
}

// add counts the part of a span that lies within the step.
func (o *openStep) add(s span, siteStep time.Duration) {
	overlap := s.overlap(o.From, o.To)
	if overlap <= 0 {
		return
	}
	total := o.Sums[s.Key]
	total.KWh += s.KW * overlap.Hours()
	total.Covered += overlap
	total.Spread = total.Spread || s.isSpread(siteStep)
	o.Sums[s.Key] = total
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
