package mpc_test

import (
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// A horizon of one step sees no further, so only the controller's memory keeps it running.
func TestAMinimumRunAndARampHoldAcrossReplans(t *testing.T) {
	r := newRig(t, `
horizon: 1h
prices: {buy: {default: 0.1, periods: [{from: "01:00", to: "03:00", value: 1}]}, gas: 0.1}
hubs: [{name: a, electricity: 30, devices: [{type: chp, max_kw: 30, electric_efficiency: 0.4, heat_efficiency: 0, min_load: 0.3, min_run: 5h, ramp_kw: 8}]}]`)
	for h, want := range []float64{0, 9, 17, 9, 9, 9, 0} {
		r.step(hour(float64(h)))
		testenv.Near(t, "the output", r.setpoint("a").Devices["chp"].ElectricKW.Value, want, 1e-4)
	}
}

func TestAStateIsMeasuredAndCarriedForward(t *testing.T) {
	r := newRig(t, `
horizon: 1h
prices: {buy: 0.3}
hubs: [{name: a, devices: [{name: flat, type: state_space, max_kw: {electric_in: 9}, states: [{name: room, min: 20, start: 20, next: {room: 0.9, constant: 1, electric_in: 0.5}}]}]}]`)
	r.report("a", midnight, `{"devices": {"flat": {"states": {"room": 22}}}}`)
	for h, want := range []float64{0, -0.56, -2} { // it cools to 20.8, and would to 19.72
		r.step(hour(float64(h)))
		testenv.Near(t, "the heating", r.setpoint("a").Devices["flat"].ElectricKW.Value, want, 1e-4)
	}
	testenv.WantError(t, r.observe("a", hour(2.5), `{"devices": {"flat": {"states": {"cellar": 3, "room": "warm"}}}}`), `has no state "cellar"`, "states.room is not a number")
}
