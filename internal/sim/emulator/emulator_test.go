package emulator

import (
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

var start = time.Date(2025, time.May, 5, 0, 0, 0, 0, time.UTC)

func TestHubsFollowSetpointsWithinTheirPhysics(t *testing.T) {
	e := New(testsite.Parse(t, `
prices: {buy: 0.3, gas: 0.1}
weather: {irradiance: 500}
hubs:
- name: a
  electricity: 10
  heat: 30
  devices:
  - {type: pv, peak_kw: 40}
  - {type: chp, max_kw: 8, electric_efficiency: 0.4, heat_efficiency: 0.5}
  - {type: boiler, max_kw: 50, efficiency: 0.8}
  - {type: battery, capacity_kwh: 10, max_kw: 9, efficiency: 0.8, soc: {min: 0.1}}`), start, ForecastErrors{})
	e.Command(0, wire.Setpoint{ValidFrom: start, ValidUntil: start.Add(time.Hour), Devices: map[string]wire.DeviceSetpoint{
		"pv": {LimitKW: wire.Known(15)}, "chp": {ElectricKW: wire.Known(100)}, "battery": {ElectricKW: wire.Known(9)},
	}})
	after := func(hours int, exportKWh, gasKWh float64) wire.State {
		t.Helper()
		if err := e.Run(start.Add(time.Duration(hours) * time.Hour)); err != nil {
			t.Fatal(err)
		}
		s := e.States()[0]
		testenv.Near(t, "the export", s.ExportKWh.Value, exportKWh, 1e-9)
		testenv.Near(t, "the gas", s.GasKWh.Value, gasKWh, 1e-9)
		return s
	}

	// The CHP stops at its rating, the battery at its minimum, and the boiler
	// adds the 20 kW of heat that nobody asked it for.
	s := after(1, 15+8+4*0.8-10, 8/0.4+20/0.8)
	testenv.Near(t, "the state of charge", s.Devices["battery"].SOC.Value, 0.1, 1e-9)
	testenv.Near(t, "the sun", s.Devices["pv"].AvailableKW.Value, 20, 1e-9)

	// Once the setpoint has expired, the sun and the thermostat remain.
	after(2, s.ExportKWh.Value+20-10, s.GasKWh.Value+30/0.8)
}

func TestErrorsHaveTheStatedSizeAndFollowTheSeed(t *testing.T) {
	e, factors := ForecastErrors{Size: 0.2, Seed: 3}, make([]float64, 50000)
	for i := range factors {
		factors[i] = e.factor(1, start.Add(time.Duration(i)*time.Hour))
	}
	mean, deviation := stat.MeanStdDev(factors, nil)
	testenv.Near(t, "the mean", mean, 1, 0.01)
	testenv.Near(t, "the deviation", deviation, 0.2, 0.01)
	if e.factor(1, start) != factors[0] || e.factor(2, start) == factors[0] || (ForecastErrors{0.2, 4}).factor(1, start) == factors[0] {
		t.Error("an error must depend on its seed and its signal, and on nothing else")
	}
}
