package hub

import (
	"errors"

	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// ErrUndecided reports that Fix still found choices to make after the last solve that was allowed.
var ErrUndecided = errors.New("a store still charges and discharges at once, or a CHP runs below its least load")

// roundingShare is the share of its rating by which the solver's rounding may make a store seem
// to charge and discharge at once, or an engine seem to run outside its region.
const roundingShare = 1e-5

// Choices records what a convex model cannot decide: the steps in which a hub's engines run, the
// steps in which its stores may only charge or only discharge, and their ways back into their bands.
// Left free, a store charges and discharges at once wherever wasting energy pays. The zero value
// fixes nothing.
type Choices struct {
	charging map[directionKey]bool // true to only charge, and false to only discharge
	runs     map[int]*runs         // by device
	returns  map[int][]band        // by device and step
}

// directionKey names one pair of opposed powers in one step.
type directionKey struct {
	device, step int
	carrier      carrier
}

// Fix makes the choices that a solution calls for, and reports whether there were any. The
// model must then be built and solved again. With final, it makes them so that few can follow.
// The pool is nil if the hub cannot see the others.
func (m *Model) Fix(s *qp.Solution, final bool, pool *Pool) (changed bool) {
	if m.engines != nil && m.choices.runs == nil {
		m.chooseRuns(s, pool)
		return true
	}
	for _, e := range m.engines {
		if e.repairRuns(s, final) {
			changed = true
		}
	}
	if changed {
		// A store's direction waits for the engines' runs, which it must suit.
		return true
	}
	for _, o := range m.opposed {
		if m.fixDirection(s, o, final) {
			changed = true
		}
	}
	if changed {
		// A way back waits for the directions, as it may rest on wasting energy.
		return true
	}
	for _, store := range m.stores {
		if store.fixReturn(s, final) {
			changed = true
		}
	}
	return changed
}

// opposed is the two powers by which a device takes and gives one carrier.
type opposed struct {
	device            int
	carrier           carrier
	efficiency        float64
	toleranceKW       float64 // a smaller power is the solver's rounding
	charge, discharge power
}

// opposedPowers adds two powers of which only one may flow in a step.
func (m *deviceModel) opposedPowers(c carrier, inKW, outKW, efficiency float64) (charge, discharge power) {
	charge = m.powerByStep(func(t int) float64 {
		if charging, fixed := m.direction(c, t); fixed && !charging {
			return 0
		}
		return inKW
	})
	discharge = m.powerByStep(func(t int) float64 {
		if charging, fixed := m.direction(c, t); fixed && charging {
			return 0
		}
		return outKW
	})

	// In a store without losses, the two powers simply net out.
	canWaste := efficiency < 1 || !m.isStore()
	if inKW > 0 && outKW > 0 && canWaste {
		m.opposed = append(m.opposed, opposed{
			device:      m.device,
			carrier:     c,
			efficiency:  efficiency,
			toleranceKW: roundingShare * min(inKW, outKW),
			charge:      charge,
			discharge:   discharge,
		})
	}
	return charge, discharge
}

func (m *deviceModel) isStore() bool { return m.hub.Devices[m.device].Store }

// direction returns which way the device's opposed powers are held in step t, if they are.
func (m *deviceModel) direction(c carrier, t int) (charging, fixed bool) {
	charging, fixed = m.choices.charging[directionKey{device: m.device, step: t, carrier: c}]
	if fixed && c == heat && m.isStore() {
		// A heat store goes the way that the engines' runs count on, or else an engine's heat
		// may have nowhere to go.
		if kw := m.storedKW(t); kw != 0 {
			charging = kw > 0
		}
	}
	return charging, fixed
}

// fixDirection looks for steps in which a device charges and discharges at once, and holds it to
// the way in which its energy moves there. It reports whether it found any.
//
// The waste tends to move on to the next free step. With throughout, a device that
// overlaps anywhere is held in every step, which leaves the waste no step to move to.
func (m *Model) fixDirection(s *qp.Solution, o opposed, throughout bool) bool {
	if !o.overlapsAnywhere(s) {
		return false
	}
	if m.choices.charging == nil {
		m.choices.charging = map[directionKey]bool{}
	}
	for t := range m.steps {
		if throughout || o.overlaps(s, t) {
			key := directionKey{device: o.device, step: t, carrier: o.carrier}
			m.choices.charging[key] = o.gainKW(s, t) > -o.toleranceKW
		}
	}
	return true
}

func (o *opposed) overlaps(s *qp.Solution, t int) bool {
	return min(s.Value(o.charge.at(t)), s.Value(o.discharge.at(t))) > o.toleranceKW
}

func (o *opposed) overlapsAnywhere(s *qp.Solution) bool {
	for t := range o.charge.vars {
		if o.overlaps(s, t) {
			return true
		}
	}
	return false
}

// gainKW returns how fast the device's energy rises in step t.
func (o *opposed) gainKW(s *qp.Solution, t int) float64 {
	return s.Value(o.charge.at(t))*o.efficiency - s.Value(o.discharge.at(t))/o.efficiency
}
