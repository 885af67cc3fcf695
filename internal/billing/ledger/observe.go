package ledger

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

// Reading is a counter's value, as it is kept for an audit.
type Reading struct {
	Hub     string    `json:"hub"`
	Counter string    `json:"counter"`
	Time    time.Time `json:"time"`
	KWh     float64   `json:"kwh"`
}

// Observe takes a hub's readings. Those that are no newer than the signal's
// last are ignored. The error names the counters that have strayed.
func (l *Ledger) Observe(h *hub.Hub, s wire.State, bounds Bounds) error {
	sample := func(signal string, n wire.Number) {
		if t := l.track(h.Name, signal, s.Time, n); t != nil {
			l.spread(key(h.Name, signal), t.sample(s.Time, n.Value, l.community.Site.Step))
		}
	}
	sample(electricitySignal, s.ElectricityKW)
	sample(heatSignal, s.HeatKW)
	for i, d := range h.Devices {
		if d.Solar {
			sample(sunSignal+d.Name, l.sun(h, i, s.Time, s.Devices[d.Name]))
		}
	}
	return errors.Join(
		l.count(h.Name, importSignal, s.Time, s.ImportKWh, bounds),
		l.count(h.Name, exportSignal, s.Time, s.ExportKWh, bounds),
		l.count(h.Name, gasSignal, s.Time, s.GasKWh, bounds))
}

// track returns a signal's track, or nil if the reading is of no use to it.
func (l *Ledger) track(hub, signal string, at time.Time, n wire.Number) *track {
	t := l.state.Tracks[key(hub, signal)]
	if !n.Known || t != nil && !at.After(later(t.Last, t.Stray.Time)) {
		return nil
	}
	if t == nil {
		t = &track{counter: counter{Source: source(l.community, hub, signal)}}
		l.state.Tracks[key(hub, signal)] = t
	}
	return t
}

// source spells out the mapping of one of a hub's own signals. Readings under
// different ones cannot be compared.
func source(c *community.Community, hub, signal string) string {
	var parts []string
	for _, m := range c.Site.Hubs[c.HubIndex(hub)].Measurements {
		if m.Device == "" && m.Signal == signal {
			for _, s := range m.Sources {
				parts = append(parts, fmt.Sprintf("%s %s %g", s.Topic, s.Path, s.Factor))
			}
		}
	}
	return strings.Join(parts, " + ")
}

// count keeps the readings that a bill rests on: the first and last of each step,
// and those around the first that strays.
func (l *Ledger) count(hub, signal string, at time.Time, n wire.Number, bounds Bounds) (fault error) {
	t := l.track(hub, signal, at, n)
	if t == nil {
		return nil
	}
	before := *t
	if s, ok := t.count(point{at, n.Value}, bounds); ok {
		l.spread(key(hub, signal), s)
	}
	switch stray := t.Stray; {
	case stray.Time.IsZero(), t.Credible:
	case stray.KWh > t.KWh:
		fault = fmt.Errorf("%s rose implausibly fast for this hub; check its unit", signal)
	default:
		fault = fmt.Errorf("%s fell; later readings will tell a glitch from a reset", signal)
	}
	changed := before.Stray.Time.IsZero() != t.Stray.Time.IsZero()
	if changed && len(l.state.Readings) < maxReadings {
		l.state.Readings = append(l.state.Readings, Reading{hub, signal, before.Last, before.KWh})
	}
	if !t.recorded || changed && len(l.state.Readings) < maxReadings {
		l.state.Readings, t.recorded = append(l.state.Readings, Reading{hub, signal, at, n.Value}), true
	}
	return fault
}

// believe takes the credible leaps that a step cannot wait any longer to see confirmed.
func (l *Ledger) believe(e *openEntry) {
	for k, t := range l.state.Tracks {
		if t.Credible && t.Last.Before(e.To) {
			l.spread(k, t.accept(point{t.Last, t.KWh}, t.Stray))
		}
	}
}

// maxReadings bounds what counters that stray all the time add to one step's record.
const maxReadings = 10_000

// takeReadings returns the readings that are to be kept, with each counter's latest.
func (l *Ledger) takeReadings() []Reading {
	readings := l.state.Readings
	for k, t := range l.state.Tracks {
		if hub, signal := splitKey(k); t.recorded {
			readings, t.recorded = append(readings, Reading{hub, signal, t.Last, t.KWh}), false
		}
	}
	l.state.Readings = nil
	return readings
}

// sun returns what a solar device could have given. Its output shows that,
// unless it sits at a limit that the plan set.
func (l *Ledger) sun(h *hub.Hub, device int, at time.Time, s wire.DeviceState) wire.Number {
	if s.AvailableKW.Known {
		return s.AvailableKW
	}
	d, output := h.Devices[device], s.ElectricKW
	if d.Heat {
		output = s.HeatKW
	}
	for _, e := range slices.Backward(l.state.Open) {
		if e.From.Before(at) {
			const margin = 0.98 // inverters hold a limit only roughly
			if p := e.Hub(h); p != nil && p.Planned[device].Curtailed && (output.Value >= margin*d.OutputKW(p.Planned[device]) || output.Value <= 0) {
				return wire.Number{}
			}
			break
		}
	}
	return output
}

// spread adds a span to the open steps that it overlaps, and keeps it for the
// next step if it reaches beyond them.
func (l *Ledger) spread(key string, s span) {
	if s.Key = key; s.To.After(l.state.OpenUntil) {
		l.state.Ahead = append(l.state.Ahead, s)
	}
	for _, e := range slices.Backward(l.state.Open) {
		if !e.To.After(s.From) {
			break
		}
		e.add(s, l.community.Site.Step)
	}
}

func (e *openEntry) add(s span, step time.Duration) {
	if overlap := earlier(s.To, e.To).Sub(later(s.From, e.From)); overlap > 0 {
		total := e.Sums[s.Key]
		e.Sums[s.Key] = sum{total.KWh + s.KW*overlap.Hours(), total.Covered + overlap, total.Spread || s.To.Sub(s.From) > step*3/2}
	}
}
