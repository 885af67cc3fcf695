package mpc_test

import (
	"math"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/mpc"
)

func newLoop(t *testing.T, site string) *mpc.Loop {
	t.Helper()
	loop, err := mpc.NewLoop(patient(t, site).Site)
	if err != nil {
		t.Fatal(err)
	}
	return loop
}

func TestALoopPlansOnMeasuredStatesAndSessions(t *testing.T) {
	loop := newLoop(t, `
horizon: 2h
prices: {buy: {default: 0.4, periods: [{from: "00:00", to: "01:00", value: 0.1}]}}
hubs:
- name: home
  electricity: 0
  devices:
  - {type: battery, capacity_kwh: 10, max_kw: 9, efficiency: 1, soc: {end: 0.5}}
  - {type: flexible_load, name: car, max_kw: 11}`)
	_, err := loop.Plan(t.Context())
	testenv.WantError(t, err, "no step")

	session := &mpc.Session{Arrival: midnight, Departure: hour(1), EnergyKWh: 7}
	devices := map[string]mpc.DeviceMeasurement{"battery": {SOC: new(0.2)}, "car": {Session: session}}
	if err := loop.Measure("home", mpc.Measurement{Time: midnight, Devices: devices}); err != nil {
		t.Fatal(err)
	}
	result, err := loop.Step(t.Context(), midnight)
	if err != nil || !result.Next.Equal(hour(1)) {
		t.Fatal(result, err)
	}
	s := result.Setpoints["home"]
	testenv.Near(t, "the battery", *s.Devices["battery"].ElectricKW, -3, 1e-4)
	testenv.Near(t, "the car", *s.Devices["car"].ElectricKW, -7, 1e-4)
	if s.Devices["car"].HeatKW != nil || s.Devices["car"].LimitKW != nil {
		t.Errorf("the car has the setpoints %+v", s.Devices["car"])
	}
	plan, err := loop.Plan(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	testenv.Near(t, "the plan's cost", plan.Hubs[0].Cost, 1, 1e-4)
}

func TestALoopNamesWhatItCannotUse(t *testing.T) {
	loop := newLoop(t, home)
	testenv.WantError(t, loop.Measure("home", mpc.Measurement{}), "needs its time")
	testenv.WantError(t, loop.Measure("barn", mpc.Measurement{Time: midnight}), "no hub", "barn")
	testenv.WantError(t, loop.Measure("home", mpc.Measurement{Time: midnight, ImportKWh: new(math.NaN())}), "import_kwh is not a number")
	testenv.WantError(t, loop.MeasureFeeder(midnight, math.Inf(1)), "finite")
	if statements, err := loop.Close(t.Context(), midnight); statements != nil || err != nil {
		t.Errorf("closing before any step gives %v and %v", statements, err)
	}
	_, err := loop.Step(t.Context(), midnight)
	testenv.WantError(t, err, "closed")

	_, err = mpc.NewLoop(testsite.Parse(t, "prices: {buy: 1}\nmarket: {clearing: admm}\nhubs: [{name: farm}]").Site)
	testenv.WantError(t, err, "farm is private")
}
