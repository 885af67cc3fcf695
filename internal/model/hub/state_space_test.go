package hub

import (
	"slices"
	"testing"
)

// room loses a tenth of its lead over the outdoor air in a step, and gains 0.5 K from each kW.
const room = `{name: room, type: state_space, max_kw: {electric_in: 9},
	states: [{name: air, min: 20, max: 22, start: 20, next: {air: 0.9, temperature: 0.1, electric_in: 0.5}}]}`

func firstValue(op Operation) float64 { return op.Memory.Values[0] }

func TestARoomIsHeatedAheadOfADearHour(t *testing.T) {
	s := newScenario(t, 2, room)
	s.setTemperature(0, -10)
	s.setBuy(0.1, 0.5)
	p := s.solve()
	// 22 = 0.9 · 20 + 0.5 · 8, and 20 = 0.9 · 22 - 1 + 0.5 · 2.4.
	p.wantElectricity(0, -8, -2.4)
	wantAll(t, "the air", p.series(0, firstValue), 22, 20)
	if names := s.hub.Devices[0].StateNames; !slices.Equal(names, []string{"air"}) {
		t.Errorf("the states are named %q", names)
	}
}

func TestAShortStepGoesItsShareOfTheWay(t *testing.T) {
	s := newScenario(t, 1, room)
	s.steps[0].From = hour(0.5)
	s.start[0].Values = []float64{21}
	p := s.solve()
	// Unheated, the air would lose 2.1 K in an hour. It may lose 1 K in half an hour.
	p.wantElectricity(0, -0.2)
	wantAll(t, "the air", p.series(0, firstValue), 20)
}

func TestAStateLeavesItsBandOnlyAtFullPower(t *testing.T) {
	s := newScenario(t, 1, room)
	s.setTemperature(-30)
	p := s.solve()
	p.wantElectricity(0, -9)
	p.wantWarnings("room: air is 0.50 too low") // 18 - 3 + 4.5
}

func TestConstraintsTieAStateSpaceDevicesPowers(t *testing.T) {
	s := newScenario(t, 2, `{type: state_space, max_kw: {gas_in: 10, electric_out: 9},
		constraints: [{sum: {gas_in: 0.5, electric_out: -1}, min: 0, max: 0}]}`)
	s.setElectricity(20, 20)
	s.setBuy(0.3, 0.15) // its electricity costs 0.2
	p := s.solve()
	p.wantElectricity(0, 5, 0)
	p.wantGas(0, 10, 0)
}

func TestAdvanceIgnoresAnOperationOfAnotherModel(t *testing.T) {
	s := newScenario(t, 1, room)
	twoStates := Operation{Memory: &Memory{Drive: []float64{1, 1}}}
	for _, op := range []Operation{{}, twoStates} {
		wantAll(t, "the air", s.hub.Devices[0].Advance(s.start[0], op, hour(0), hour(1)).Values, 20)
	}
}
