package emulator

import (
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

func TestASelfConsumingBatteryKeepsItsMeterAtZero(t *testing.T) {
	e := New(testsite.Parse(t, `
step: 1h
prices: {buy: 0.3}
weather: {irradiance: {default: 0, periods: [{from: "01:00", to: "04:00", value: 1000}]}}
hubs:
- name: a
  electricity: 1
  heat: 3
  devices:
  - {type: battery, capacity_kwh: 10, max_kw: 4, efficiency: 1, soc: {min: 0.2, max: 0.9}, wear_cost: 0.05}
  - {type: heat_pump, max_kw: 5, cop: 3}
  - {type: pv, peak_kw: 7}`), start, ForecastErrors{})
	e.Command(0, forADay(commands{"battery": {Mode: wire.SelfConsume}}))
	after := func(hours int, importKWh, exportKWh, soc float64) {
		t.Helper()
		runFor(t, e, time.Duration(hours)*time.Hour)
		state := e.States()[0]
		testenv.Near(t, "the import", state.ImportKWh.Value, importKWh, 1e-9)
		testenv.Near(t, "the export", state.ExportKWh.Value, exportKWh, 1e-9)
		testenv.Near(t, "the state of charge", state.Devices["battery"].SOC.Value, soc, 1e-9)
	}
	after(1, 0, 0, 0.3) // it serves the house and the thermostat's heat pump
	testenv.Near(t, "the wear", e.Operations(0)[0].OwnCost, 2*0.05, 1e-9)
	after(1, 0, 1, 0.7)     // it takes 4 kW of a surplus of 5
	after(2, 0, 1+8, 0.9)   // until it is full
	after(4, 8-7, 1+8, 0.2) // and gives 7 kWh at night

	// A power outranks the mode.
	e.Command(0, forADay(commands{"battery": {Mode: wire.SelfConsume, ElectricKW: wire.Known(-1)}}))
	after(1, 1+3, 9, 0.3)
}

func TestAStoreThatRunsOutWithinAStepReversesTheMeter(t *testing.T) {
	e := New(testsite.Parse(t, `
step: 1h
prices: {buy: 0.3}
hubs: [{name: a, electricity: 2, devices: [{type: battery, capacity_kwh: 4, max_kw: 8, efficiency: 1}]}]`),
		start, ForecastErrors{})
	e.Command(0, forADay(commands{"battery": {ElectricKW: wire.Known(8)}}))
	runFor(t, e, time.Hour)
	state := e.States()[0]
	testenv.Near(t, "the export", state.ExportKWh.Value, 6*0.25, 1e-9)
	testenv.Near(t, "the import", state.ImportKWh.Value, 2*0.75, 1e-9)
	testenv.Near(t, "the mean power", state.Devices["battery"].ElectricKW.Value, 2, 1e-9)
}
