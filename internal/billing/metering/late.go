package metering

import "time"

// assume notes that a finished step has estimated some power, where no reading covers it.
func (t *track) assume(from, to time.Time, kw float64) {
	from = later(from, t.Last)
	if !from.Before(to) {
		return
	}
	assumed := &t.Assumed
	kwh := assumed.kwh() + kw*to.Sub(from).Hours()
	if assumed.From.IsZero() {
		assumed.From = from
	}
	assumed.To = to
	assumed.KW = kwh / to.Sub(assumed.From).Hours()
}

// compareWithAssumed notes by how much a measured span exceeds what was assumed of its time.
func (t *track) compareWithAssumed(measured span) {
	assumed := &t.Assumed
	hours := max(measured.overlap(assumed.From, assumed.To).Hours(), 0)
	t.LateKWh += (measured.KW - assumed.KW) * hours
	assumed.From = later(assumed.From, measured.To)
	if !assumed.From.Before(assumed.To) {
		*assumed = span{}
	}
}

// takeLateKWh returns the energy that earlier steps' estimates have turned out to lack.
func (t *track) takeLateKWh() float64 {
	kwh := t.LateKWh
	t.LateKWh = 0
	return kwh
}
