package metering

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Observe takes a hub's readings. A reading that is no newer than its signal's last one is
// ignored. The error names the counters that have strayed.
func (m *Meters) Observe(h *hub.Hub, s wire.State, bounds Bounds) error {
	m.observePower(h.Name, electricitySignal, s.Time, s.ElectricityKW)
	m.observePower(h.Name, heatSignal, s.Time, s.HeatKW)
	for i, d := range h.Devices {
		if d.Solar {
			m.observePower(h.Name, sunSignal+d.Name, s.Time, m.sun(h, i, s.Time, s.Devices[d.Name]))
		}
	}
	return errors.Join(
		m.observeCounter(h.Name, importSignal, s.Time, s.ImportKWh, bounds),
		m.observeCounter(h.Name, exportSignal, s.Time, s.ExportKWh, bounds),
		m.observeCounter(h.Name, gasSignal, s.Time, s.GasKWh, bounds),
	)
}

// ObserveFeeder takes the power that the feeder imports.
func (m *Meters) ObserveFeeder(at time.Time, importKW wire.Number) {
	if !importKW.Known {
		return
	}
	if m.state.Tracks[feederKey] == nil {
		m.state.Tracks[feederKey] = &track{}
	}
	if t := m.state.Tracks[feederKey]; at.After(t.Last) {
		m.spread(feederKey, t.sample(at, importKW.Value, m.community.Site.Step))
	}
}

// trackFor returns a signal's track, or nil if the reading is absent or not new.
func (m *Meters) trackFor(hubName, signal string, at time.Time, reading wire.Number) *track {
	if !reading.Known {
		return nil
	}
	t := m.state.Tracks[key(hubName, signal)]
	if t == nil {
		t = &track{counter: counter{Source: source(m.community, hubName, signal)}}
		m.state.Tracks[key(hubName, signal)] = t
		return t
	}
	if !at.After(later(t.Last, t.Stray.Time)) {
		return nil
	}
	return t
}

// source spells out the mapping of one of a hub's own signals. Readings under different
// mappings cannot be compared.
func source(c *community.Community, hubName, signal string) string {
	var parts []string
	for _, m := range c.Site.Hubs[c.HubIndex(hubName)].Measurements {
		if m.Device != "" || m.Signal != signal {
			continue
		}
		for _, s := range m.Sources {
			parts = append(parts, fmt.Sprintf("%s %s %g", s.Topic, s.Path, s.Factor))
		}
	}
	return strings.Join(parts, " + ")
}

func (m *Meters) observePower(hubName, signal string, at time.Time, kw wire.Number) {
	if t := m.trackFor(hubName, signal, at, kw); t != nil {
		m.spread(key(hubName, signal), t.sample(at, kw.Value, m.community.Site.Step))
	}
}

func (m *Meters) observeCounter(hubName, signal string, at time.Time, kwh wire.Number, bounds Bounds) error {
	t := m.trackFor(hubName, signal, at, kwh)
	if t == nil {
		return nil
	}
	before := *t
	if s, ok := t.count(point{at, kwh.Value}, bounds); ok {
		m.spread(key(hubName, signal), s)
	}
	m.keepForAudit(Reading{Hub: hubName, Counter: signal, Time: at, KWh: kwh.Value}, before, t)

	switch {
	case !t.strays() || t.Credible:
		return nil
	case t.Stray.KWh > t.KWh:
		return fmt.Errorf("%s rose implausibly fast for this hub; check its unit", signal)
	default:
		return fmt.Errorf("%s fell; later readings will tell a glitch from a reset", signal)
	}
}

// acceptCredibleLeaps takes the leaps that a step cannot wait any longer to see confirmed.
func (m *Meters) acceptCredibleLeaps(open *openStep) {
	for k, t := range m.state.Tracks {
		if t.Credible && t.Last.Before(open.To) {
			m.spread(k, t.accept(t.last(), t.Stray))
		}
	}
}

// sun returns what a solar device could have given. Its output shows that, unless it sits at a
// limit that the plan set.
func (m *Meters) sun(h *hub.Hub, device int, at time.Time, s wire.DeviceState) wire.Number {
	if s.AvailableKW.Known {
		return s.AvailableKW
	}
	d := h.Devices[device]
	output := s.ElectricKW
	if d.Heat {
		output = s.HeatKW
	}
	commanded := m.commandedBefore(h, at)
	if commanded == nil || !commanded[device].Curtailed {
		return output
	}
	const atLimit = 0.98 // inverters hold a limit only roughly
	if output.Value >= atLimit*d.OutputKW(commanded[device]) || output.Value <= 0 {
		return wire.Number{}
	}
	return output
}

// commandedBefore returns a hub's setpoints in the latest open step that began before a time.
// It is nil if there are none.
func (m *Meters) commandedBefore(h *hub.Hub, at time.Time) []hub.Operation {
	for _, open := range slices.Backward(m.state.Open) {
		if !open.From.Before(at) {
			continue
		}
		if planned := open.Hub(h); planned != nil {
			return planned.Planned
		}
		break
	}
	return nil
}

// spread adds a span to the open steps that it overlaps. It keeps the span for the next step if
// it reaches beyond them.
func (m *Meters) spread(key string, s span) {
	s.Key = key
	if s.To.After(m.state.OpenUntil) {
		m.state.Ahead = append(m.state.Ahead, s)
	}
	for _, open := range slices.Backward(m.state.Open) {
		if !open.To.After(s.From) {
			break
		}
		open.add(s, m.community.Site.Step)
	}
}
