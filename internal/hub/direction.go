package hub

import "github.com/peerwatt/peerwatt/internal/qp"

// overlapTolerance is the share of its rating by which a store may seem to
// charge and discharge at once: the solver's rounding.
const overlapTolerance = 1e-5

// Directions records the steps in which a hub's stores may only charge or only
// discharge. A convex model cannot forbid both at once, and doing both pays
// where wasting energy does. The zero value fixes nothing.
type Directions struct{ charging map[storeStep]bool }

type storeStep struct{ device, step int }

// opposed is a store's two powers.
type opposed struct {
	device            int
	maxKW, efficiency float64
	charge, discharge power
}

// opposedPowers adds two powers of which only one may flow in a step.
func (m *deviceModel) opposedPowers(maxKW, efficiency float64) (charge, discharge power) {
	limit := func(charging bool) func(int) float64 {
		return func(t int) float64 {
			if direction, fixed := m.directions.charging[storeStep{m.device, t}]; fixed && direction != charging {
				return 0
			}
			return maxKW
		}
	}
	charge, discharge = m.newPower(limit(true)), m.newPower(limit(false))
	if efficiency < 1 { // without losses, the two simply net out
		m.avoid(charge)
		m.opposed = append(m.opposed, opposed{m.device, maxKW, efficiency, charge, discharge})
	}
	return charge, discharge
}

// FixDirections looks for steps in which a store charges and discharges, and
// holds it to the way in which its energy moves there. It reports whether it
// found any; the model must then be built and solved again.
//
// The waste tends to move to the next free step. With throughout, a store that
// overlaps anywhere is fixed in every step, which ends that.
func (m *Model) FixDirections(s *qp.Solution, throughout bool) bool {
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
		if found = true; m.directions.charging == nil {
			m.directions.charging = map[storeStep]bool{}
		}
		for t := range m.steps {
			if throughout || overlaps(t) {
				gain := s.Value(o.charge.at(t))*o.efficiency - s.Value(o.discharge.at(t))/o.efficiency
				m.directions.charging[storeStep{o.device, t}] = gain > -overlapTolerance*o.maxKW
			}
		}
	}
	return found
}
