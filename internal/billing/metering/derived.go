package metering

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/mapping"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// derived is what a track knows of a counter that is not billed as it is read: a sum of several
// counters, or one that has to be netted. Each part is followed by itself. The parts' spans are
// added up, then netted, and only then billed, which moves the track's Last.
type derived struct {
	Parts []*part `json:"parts,omitempty"`
	// ExcessKWh is what a subtracted part has counted ahead of the others.
	ExcessKWh float64 `json:"excess_kwh,omitzero"`
	// Unnetted waits for the counter of the other direction.
	Unnetted queue `json:"unnetted,omitempty"`
}

// part is one of the counters behind a derived one.
type part struct {
	track
	// Subtracted is set if its readings are negative. The track follows their size.
	Subtracted bool `json:"subtracted,omitzero"`
	// Unsummed waits for the other parts.
	Unsummed queue `json:"unsummed,omitempty"`
}

// readUntil returns the time up to which all parts have been read.
func (d *derived) readUntil() time.Time {
	return slices.MinFunc(d.Parts, func(a, b *part) int { return a.Last.Compare(b.Last) }).Last
}

// partName names a part in faults and in the audit.
func (d *derived) partName(signal string, index int) string {
	if len(d.Parts) == 1 {
		return signal
	}
	return mapping.PartName(signal, index)
}

// partReadings returns what a state says of each part of a counter. It is nil for a counter that
// is billed as it is read.
func (m *Meters) partReadings(hubName, signal string, s wire.State, total wire.Number) []wire.Number {
	var readings []wire.Number
	for i := range sourcesOf(m.community, hubName, signal) {
		readings = append(readings, mapping.Part(s, signal, i))
	}
	t := m.state.Tracks[key(hubName, signal)]
	followsParts := t != nil && len(t.Parts) > 1
	bringsParts := slices.ContainsFunc(readings, isKnown)
	switch {
	case followsParts || bringsParts && total.Known:
		return readings
	case needsNetting(m.community, hubName, signal):
		return []wire.Number{total}
	default:
		return nil
	}
}

// startParts makes a derived counter of one whose parts are not followed yet. If the counter
// was followed as a whole until now, its total covers the time since.
func (m *Meters) startParts(reading Reading, count int, bounds Bounds) {
	t := m.track(reading.Hub, reading.Counter)
	if len(t.Parts) == 0 && !t.Last.IsZero() {
		// A total that strays is left to the estimate, as no later one will explain it.
		_ = m.observeWhole(reading, bounds)
	}
	t.counter = counter{Source: t.Source, Assumed: t.Assumed, LateKWh: t.LateKWh}
	t.Parts = make([]*part, count)
	for i := range t.Parts {
		t.Parts[i] = &part{}
	}
}

// observeParts takes the readings of a derived counter's parts.
func (m *Meters) observeParts(hubName, signal string, at time.Time, readings []wire.Number, bounds Bounds) error {
	t := m.track(hubName, signal)
	var faults []error
	for i, kwh := range readings {
		p := t.Parts[i]
		if !kwh.Known || !p.isNew(at) {
			continue
		}
		if p.Last.IsZero() {
			t.Last = later(t.Last, at) // the sum is unknown before each part's first reading
		}
		if kwh.Value != 0 {
			p.Subtracted = kwh.Value < 0
		}
		reading := Reading{Hub: hubName, Counter: t.partName(signal, i), Time: at, KWh: math.Abs(kwh.Value)}
		if s, ok := m.count(&p.track, reading, bounds); ok {
			m.queuePart(p, s)
		}
		faults = append(faults, p.fault(reading.Counter))
	}
	m.sumParts(hubName, signal)
	return errors.Join(faults...)
}

func (m *Meters) queuePart(p *part, s span) {
	if p.Subtracted {
		s.KW = -s.KW
	}
	s.Spread = s.isSpread(m.community.Site.Step)
	p.Unsummed.push(s)
}

// sumParts adds up a counter's parts as far as all of them have been read.
func (m *Meters) sumParts(hubName, signal string) {
	t := m.track(hubName, signal)
	var queues []*queue
	for _, p := range t.Parts {
		queues = append(queues, &p.Unsummed)
	}
	for _, each := range takeIntervals(queues, t.readUntil()) {
		if !each.to.After(t.Last) {
			continue
		}
		total := each.span(0)
		for _, kw := range each.kw {
			total.KW += kw.Value
		}
		total = t.withoutExcess(total)
		if needsNetting(m.community, hubName, signal) {
			t.Unnetted.push(total)
		} else {
			m.bill(hubName, signal, total)
		}
	}
}

// withoutExcess keeps a sum from running backwards: nothing is billed until it has caught up.
func (d *derived) withoutExcess(s span) span {
	kwh := s.kwh() - d.ExcessKWh
	d.ExcessKWh = max(-kwh, 0)
	s.KW = max(kwh, 0) / s.To.Sub(s.From).Hours()
	return s
}

// bill hands a derived counter's span to the steps.
func (m *Meters) bill(hubName, signal string, s span) {
	t := m.track(hubName, signal)
	t.compareWithAssumed(s)
	t.Last = later(t.Last, s.To)
	m.spread(key(hubName, signal), s)
}

// stopWaiting bills what derived counters hold back of a step that is about to be finished.
func (m *Meters) stopWaiting(open *openStep) {
	for k, t := range m.state.Tracks {
		for _, p := range t.Parts {
			if p.Credible && p.Last.Before(open.To) {
				m.queuePart(p, p.accept(p.last(), p.Stray))
				m.sumParts(splitKey(k))
			}
		}
	}
	for _, h := range m.community.Site.Hubs {
		if h.Unnetted {
			m.net(h.Name, open.To)
		}
	}
}
