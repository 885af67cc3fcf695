package ledger

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/wire"
)

// Observe takes a hub's readings. Those that are no newer than the signal's
// last are ignored.
func (l *Ledger) Observe(hub int, s wire.State) {
	tracks := l.tracks[hub]
	record := func(signal int, n wire.Number) {
		if !n.Known {
			return
		}
		var sp span
		var ok bool
		if signal <= gasSignal {
			sp, ok = tracks[signal].count(s.Time, n.Value)
		} else {
			sp, ok = tracks[signal].sample(s.Time, n.Value, l.community.Site.Step)
		}
		if sp.hub, sp.signal = hub, signal; ok {
			l.spread(sp)
		}
	}
	record(importSignal, s.ImportKWh)
	record(exportSignal, s.ExportKWh)
	record(gasSignal, s.GasKWh)
	record(electricitySignal, s.ElectricityKW)
	record(heatSignal, s.HeatKW)
	for i, d := range l.community.Hubs[hub].Devices {
		if d.Solar {
			record(sunSignal+i, l.sun(hub, i, s.Time, s.Devices[d.Name]))
		}
	}
}

// sun returns what a solar device could have given. Its output shows that,
// unless it sits at a limit that the plan set.
func (l *Ledger) sun(hub, device int, at time.Time, s wire.DeviceState) wire.Number {
	if s.AvailableKW.Known {
		return s.AvailableKW
	}
	d, output := l.community.Hubs[hub].Devices[device], s.ElectricKW
	if d.Heat {
		output = s.HeatKW
	}
	for _, e := range slices.Backward(l.open) {
		if e.Planned.From.Before(at) {
			const margin = 0.98 // inverters hold a limit only roughly
			if op := e.Planned.Operations[hub][device]; op.Curtailed && (output.Value >= margin*d.OutputKW(op) || output.Value <= 0) {
				return wire.Number{}
			}
			break
		}
	}
	return output
}

// spread adds a span to the open steps that it overlaps, and keeps it for the
// next step if it reaches beyond them.
func (l *Ledger) spread(s span) {
	if s.to.After(l.openUntil) {
		l.ahead = append(l.ahead, s)
	}
	for _, e := range slices.Backward(l.open) {
		if !e.Planned.To.After(s.from) {
			break
		}
		e.add(s, l.community.Site.Step)
	}
}

func (e *openEntry) add(s span, step time.Duration) {
	overlap := earlier(s.to, e.Planned.To).Sub(later(s.from, e.Planned.From))
	if overlap > 0 {
		total := &e.sums[s.hub][s.signal]
		total.kwh += s.kw * overlap.Hours()
		total.covered += overlap
		total.spread = total.spread || s.to.Sub(s.from) > step*3/2
	}
}
