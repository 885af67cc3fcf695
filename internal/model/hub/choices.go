package hub

import (
	"errors"

	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// ErrUndecided reports that choices went on and on.
var ErrUndecided = errors.New("a store still charges and discharges at once, or a CHP runs below its least load")

// overlapTolerance is the share of its rating by which a store may seem to
// charge and discharge at once: the solver's rounding.
const overlapTolerance = 1e-5

// Choices records what a convex model cannot decide: the steps in which a hub's stores may only
// charge or only discharge, as doing both pays where wasting energy does, and those in which
// its engines run. The zero value fixes nothing.
type Choices struct {
	charging map[storeStep]bool
	runs     map[int]*runs // by device
}

type storeStep struct {
	device, step int
	carrier      carrier
}

// opposed is the two powers by which a device takes and gives one carrier.
type opposed struct {
	device            int
	carrier           carrier
	maxKW, efficiency float64
	charge, discharge power
}

// opposedPowers adds two powers of which only one may flow in a step.
func (m *deviceModel) opposedPowers(c carrier, inKW, outKW, efficiency float64) (charge, discharge power) {
	limit := func(charging bool, kw float64) func(int) float64 {
		return func(t int) float64 {
			direction, fixed := m.choices.charging[storeStep{m.device, t, c}]
			if fixed && c == heat && m.hub.Devices[m.device].Store && m.storedKW(t) != 0 {
				direction = m.storedKW(t) > 0 // or an engine's heat may have nowhere to go
			}
			if fixed && direction != charging {
				return 0
			}
			return kw
		}
	}
	charge, discharge = m.newPower(limit(true, inKW)), m.newPower(limit(false, outKW))
	// In a store without losses, the two simply net out.
	if inKW > 0 && outKW > 0 && (efficiency < 1 || !m.hub.Devices[m.device].Store) {
		m.opposed = append(m.opposed, opposed{m.device, c, min(inKW, outKW), efficiency, charge, discharge})
	}
	return charge, discharge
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
		changed = e.mend(s, final) || changed
	}
	// A store's direction waits for the engines' runs, which it must suit.
	return changed || m.fixDirections(s, final)
}

// fixDirections looks for steps in which a store charges and discharges, and holds it to the
// way in which its energy moves there.
//
// The waste tends to move to the next free step. With throughout, a store that
// overlaps anywhere is fixed in every step, which ends that.
func (m *Model) fixDirections(s *qp.Solution, throughout bool) bool {
	found := false
	for _, o := range m.opposed {
		overlaps := func(t int) bool {
			return min(s.Value(o.charge.at(t)), s.Value(o.discharge.at(t))) > overlapTolerance*o.maxKW
		}
		anywhere := false
		for t := range m.steps {
			anywhere = anywhere || overlaps(t)
		}
		if !anywhere {
			continue
		}
		if found = true; m.choices.charging == nil {
			m.choices.charging = map[storeStep]bool{}
		}
		for t := range m.steps {
			if throughout || overlaps(t) {
				gain := s.Value(o.charge.at(t))*o.efficiency - s.Value(o.discharge.at(t))/o.efficiency
				m.choices.charging[storeStep{o.device, t, o.carrier}] = gain > -overlapTolerance*o.maxKW
			}
		}
	}
	return found
}
