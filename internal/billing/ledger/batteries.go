package ledger

import (
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
)

// battery is a battery as it would be without the community, after the steps that are booked.
type battery struct {
	// Since is when it began to be followed.
	Since time.Time `json:"since"`
	// SOC is its state of charge in the baseline, and PlainSOC if it simply served its own meter.
	SOC      float64 `json:"soc"`
	PlainSOC float64 `json:"plain_soc"`
}

// batteriesOf returns those of some batteries that a community still has.
func batteriesOf(c *community.Community, all map[string]battery) map[string]battery {
	kept := map[string]battery{}
	for _, h := range c.Hubs {
		for _, d := range h.Devices {
			if b, ok := all[d.Key]; ok && d.Store && d.Electric {
				kept[d.Key] = b
			}
		}
	}
	return kept
}

// batteryAt returns a battery, if it is followed in the step that starts at a time.
func (l *Ledger) batteryAt(d hub.Device, from time.Time) (b battery, followed bool) {
	b, ok := l.pending.Batteries[d.Key]
	return b, ok && !from.Before(b.Since)
}

// StartBattery sets a battery's state of charge in the baseline, from a step that is about to begin.
func (l *Ledger) StartBattery(d hub.Device, from time.Time, soc float64) {
	l.pending.Batteries[d.Key] = battery{Since: from, SOC: soc, PlainSOC: soc}
}

// Follows reports whether a device is a battery that has been started.
func (l *Ledger) Follows(d hub.Device) bool {
	_, started := l.pending.Batteries[d.Key]
	return started
}

// BaselineSOC returns such a battery's state of charge in the baseline at the end of the latest
// step. The baseline's plan stands in for the steps that are not booked yet.
func (l *Ledger) BaselineSOC(h *hub.Hub, device int) float64 {
	d := h.Devices[device]
	b := l.pending.Batteries[d.Key]
	state := hub.DeviceState{SOC: b.SOC}
	for _, open := range l.meters.OpenSteps() {
		if planned := open.Hub(h); planned != nil && !open.From.Before(b.Since) {
			state = d.Advance(state, planned.Baseline[device], open.From, open.To)
		}
	}
	return state.SOC
}

// advanceBatteries takes a hub's batteries through a step. It returns how many kWh more the plain
// ones would have to take, to gain what those of the baseline have gained.
func (l *Ledger) advanceBatteries(step plan.Step, h *hub.Hub, baseline, plain []hub.Operation) (kwh float64) {
	specs := l.community.Site.Hubs[l.community.HubIndex(h.Name)].Devices
	for i, d := range h.Devices {
		before, followed := l.batteryAt(d, step.From)
		if !followed {
			continue
		}
		after := before
		after.SOC = d.Advance(hub.DeviceState{SOC: before.SOC}, baseline[i], step.From, step.To).SOC
		after.PlainSOC = d.Advance(hub.DeviceState{SOC: before.PlainSOC}, plain[i], step.From, step.To).SOC
		l.pending.Batteries[d.Key] = after

		lead := (after.SOC - after.PlainSOC) - (before.SOC - before.PlainSOC)
		kwh += lead * specs[i].CapacityKWh / specs[i].Efficiency
	}
	return kwh
}
