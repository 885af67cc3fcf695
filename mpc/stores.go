package mpc

import (
	"fmt"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// stores estimates the states of charge: each store's last measurement, carried
// forward by what it has been told to do since. It does the same for what flexible
// loads have had.
type stores struct {
	community *community.Community
	// baseline holds the stores as they would be without trading.
	states, baseline []hub.State
	measured         [][]time.Time // by hub and device
	stays            [][]stay      // the same
	at               time.Time     // what the estimates have been carried to
	// idleUntil is the end of the latest time without setpoints.
	idleUntil time.Time
	// discovered lists the stores first measured since the last step.
	discovered []storeIndex
}

type storeIndex struct{ hub, device int }

func newStores(c *community.Community, from ledger.Checkpoint) *stores {
	s := &stores{community: c, states: c.StartStates(), baseline: c.StartStates(), at: from.StoresAt}
	for h, each := range c.Hubs {
		s.measured = append(s.measured, make([]time.Time, len(each.Devices)))
		s.stays = append(s.stays, make([]stay, len(each.Devices)))
		for i, d := range each.Devices {
			kept, ok := from.Stores[each.Name+"/"+d.Name]
			if n := len(s.states[h][i].Values); d.Remembers && len(kept.Values) == n && len(kept.BaselineValues) == n {
				s.states[h][i].Values, s.baseline[h][i].Values, s.measured[h][i] = kept.Values, kept.BaselineValues, kept.Measured
			} else if ok && kept.Values == nil && (d.Store && kept.Session.Arrival.IsZero() || d.Flexible) {
				s.states[h][i] = hub.DeviceState{SOC: kept.SOC, Session: kept.Session, DeliveredKWh: kept.DeliveredKWh}
				s.baseline[h][i] = hub.DeviceState{SOC: kept.Baseline, Session: kept.Session, DeliveredKWh: kept.BaselineKWh}
				s.measured[h][i], s.stays[h][i] = kept.Measured, stay{kept.Announced, kept.RefusedKWh}
			}
		}
	}
	return s
}

func (s *stores) byName() map[string]ledger.Store {
	kept := map[string]ledger.Store{}
	for h, each := range s.community.Hubs {
		for i, d := range each.Devices {
			if level, baseline := s.states[h][i], s.baseline[h][i]; d.Store || d.Remembers || !level.Session.Arrival.IsZero() {
				kept[each.Name+"/"+d.Name] = ledger.Store{
					SOC: level.SOC, Baseline: baseline.SOC, Measured: s.measured[h][i], Values: level.Values, BaselineValues: baseline.Values,
					Session: level.Session, DeliveredKWh: level.DeliveredKWh, BaselineKWh: baseline.DeliveredKWh,
					Announced: s.stays[h][i].announced, RefusedKWh: s.stays[h][i].refusedKWh,
				}
			}
		}
	}
	// A store whose first measurement no plan has seen is still to be discovered.
	for _, at := range s.discovered {
		each := s.community.Hubs[at.hub]
		level := s.states[at.hub][at.device]
		kept[each.Name+"/"+each.Devices[at.device].Name] = ledger.Store{SOC: level.SOC, Baseline: level.SOC, Values: level.Values, BaselineValues: level.Values}
	}
	return kept
}

// measure takes a reading that is newer than the last. It reports false for one
// too old to carry forward.
func (s *stores) measure(hub, device int, at time.Time, soc float64) bool {
	if !at.After(s.measured[hub][device]) {
		return true
	}
	if at.Before(s.at.Add(-s.community.Site.Step)) {
		return false
	}
	if s.measured[hub][device].IsZero() {
		s.discovered = append(s.discovered, storeIndex{hub, device})
	}
	s.states[hub][device].SOC, s.measured[hub][device] = soc, at
	return true
}

// measureStates takes some of a state-space device's. The others go on as estimated.
func (s *stores) measureStates(h, i int, at time.Time, states map[string]wire.Number, commanded *ledger.Entry) {
	if states == nil || !at.After(s.measured[h][i]) || at.Before(s.at.Add(-s.community.Site.Step)) {
		return
	}
	values, measured := slices.Clone(s.estimate(h, i, at, commanded).Values), false
	for k, name := range s.community.Hubs[h].Devices[i].StateNames {
		if n := states[name]; n.Known {
			values[k], measured = n.Value, true
		}
	}
	if !measured {
		return
	}
	if s.measured[h][i].IsZero() {
		s.discovered = append(s.discovered, storeIndex{h, i})
	}
	s.states[h][i].Values, s.measured[h][i] = values, at
}

// discover starts the baseline from each store's first measurement, which replaces
// the site file's guess. It reports whether there was one.
func (s *stores) discover() bool {
	found := s.discovered
	for _, at := range found {
		s.baseline[at.hub][at.device] = s.states[at.hub][at.device]
	}
	s.discovered = nil
	return len(found) > 0
}

// advance carries the estimates forward to a time, under the latest setpoints.
func (s *stores) advance(to time.Time, commanded *ledger.Entry) {
	s.each(commanded, func(h, i int, _ hub.Device, _ *ledger.PlannedHub) { s.states[h][i] = s.estimate(h, i, to, commanded) })
	s.at = to
}

// estimate returns a device's state at a time, under the latest setpoints if there are any.
func (s *stores) estimate(h, i int, at time.Time, commanded *ledger.Entry) hub.DeviceState {
	level, owner := s.states[h][i], s.community.Hubs[h]
	if commanded == nil {
		return level
	}
	if p, from, until := commanded.Hub(owner), latest(s.at, s.measured[h][i]), earliest(at, commanded.To); p != nil && from.Before(until) {
		return owner.Devices[i].Advance(level, p.Planned[i], from, until)
	}
	return level
}

// followBaseline moves the baseline's stores to the end of a step.
func (s *stores) followBaseline(e *ledger.Entry) {
	s.each(e, func(h, i int, d hub.Device, p *ledger.PlannedHub) {
		level, op := &s.baseline[h][i], p.Baseline[i]
		if op.Memory != nil && len(op.Memory.Values) == len(level.Values) {
			level.Values = op.Memory.Values
		}
		if level.SOC = op.SOC; d.Flexible && op.Session == level.Session.Digest() {
			level.DeliveredKWh = op.DeliveredKWh
		}
	})
}

// each visits the devices that an entry has setpoints for.
func (s *stores) each(e *ledger.Entry, visit func(h, i int, d hub.Device, p *ledger.PlannedHub)) {
	if e == nil {
		return
	}
	for h, each := range s.community.Hubs {
		if p := e.Hub(each); p != nil {
			for i, d := range each.Devices {
				visit(h, i, d, p)
			}
		}
	}
}

// stale names the stores that did report, but not within their hub's timeout.
func (s *stores) stale(now time.Time) []string {
	var warnings []string
	for h, each := range s.community.Site.Hubs {
		for i, at := range s.measured[h] {
			if s.community.Hubs[h].Devices[i].Store && !at.IsZero() && now.Sub(at) >= each.Timeout {
				warnings = append(warnings, fmt.Sprintf("hub %s: %s has not reported since %s, so its state of charge is an estimate",
					each.Name, each.Devices[i].Name, stamp(at)))
			}
		}
	}
	return warnings
}
