package mpc

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// inspection strikes the implausible values from a state. Its faults quote none of
// them, so that one that recurs reads the same.
type inspection struct {
	faults []error
	usable bool // some value is
}

func (in *inspection) fail(fault string) { in.faults = append(in.faults, errors.New(fault)) }

func (in *inspection) within(key string, n *wire.Number, low, high float64, otherwise string) {
	switch {
	case n.Garbled:
		in.fail(key + " is not a number")
	case n.Known && (n.Value < low || n.Value > high):
		in.fail(key + " " + otherwise)
		*n = wire.Number{}
	}
	in.usable = in.usable || n.Known
}

// demand only doubts what a forecast that is far off could explain.
func (in *inspection) demand(key string, n *wire.Number, b ledger.Bounds) {
	in.within(key, n, -b.ImpossibleKW, b.ImpossibleKW, "is impossibly large; check its unit")
	if math.Abs(n.Value) > b.UnlikelyKW {
		in.fail(key + " is implausibly large for this hub, but is used; check its unit")
	} else if n.Value < -b.UnlikelyKW/200 {
		in.fail(key + " is negative, but is used; check its sign")
	}
}

func (in *inspection) device(d hub.Device, s wire.DeviceState) wire.DeviceState {
	// Devices draw a little when idle, and a CHP can give more heat than its rating.
	key, mostKW, idleKW := "devices."+d.Name, 5*d.RatingKW+1, 0.05*d.RatingKW+0.05
	power := func(signal string, n *wire.Number, flow hub.Flow) {
		in.within(key+signal, n, -mostKW, mostKW, "is far beyond the device's rating; check its unit")
		if !n.Known || flow == hub.BothWays {
			return
		}
		if flow == hub.Takes {
			in.within(key+signal, n, -mostKW, idleKW, "must be negative, as the device takes power; check its sign")
		} else {
			in.within(key+signal, n, -idleKW, mostKW, "must be positive, as the device supplies power; check its sign")
		}
	}
	power(".electric_kw", &s.ElectricKW, d.ElectricFlow)
	power(".heat_kw", &s.HeatKW, d.HeatFlow)
	availableFlow := hub.Supplies
	if d.ElectricFlow == hub.BothWays {
		availableFlow = hub.BothWays
	}
	power(".available_kw", &s.AvailableKW, availableFlow)
	in.within(key+".soc", &s.SOC, 0, 1, "is not between 0 and 1; check its unit")
	in.within(key+".delivered_kwh", &s.DeliveredKWh, 0, 100*d.RatingKW+1, "is negative, or more than any session takes; check its unit")
	s.States = maps.Clone(s.States)
	for name, n := range s.States {
		const largest = 1e9 // as in the site file
		if !slices.Contains(d.StateNames, name) {
			in.fail(fmt.Sprintf("%s has no state %.100q", key, name))
			n = wire.Number{}
		}
		in.within(key+".states."+name, &n, -largest, largest, "is impossibly large")
		s.States[name] = n
	}
	return s
}
