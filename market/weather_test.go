package market_test

import (
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

func TestPVAndHeatPumpsFollowTheWeather(t *testing.T) {
	r := clearAt(t, testsite.Parse(t, `
step: 1h
horizon: 3h
location: {latitude: 47, longitude: 0}
prices: {buy: 0.3, sell: 0.1}
weather:
  irradiance: {default: 400, periods: [{from: "10:00", to: "11:00", value: 800}]}
  temperature: {default: 7, periods: [{from: "09:00", to: "10:00", value: -7}, {from: "10:00", to: "11:00", value: 30}]}
hubs:
- name: a
  heat: 12
  devices:
  - {name: pump, type: heat_pump, max_kw: 20, cop: 4, supply_temperature: 35}
  - {name: level, type: pv, peak_kw: 100, tilt: 0}
  - {name: clipped, type: pv, peak_kw: 100, inverter_kw: 60}
  - {name: east, type: pv, peak_kw: 100, tilt: 45, azimuth: 90}
  - {name: west, type: pv, peak_kw: 100, tilt: 45, azimuth: 270}
`), "2025-03-21T08:00:00Z")
	devices := r.plan.Hubs[0].Devices
	// The lift is 28, 42 and, at the least, 15 K.
	wantValues(t, "the heat pump", devices[0].ElectricKW, -3, -4.5, -3*15.0/28)
	// The cells are at 19.5, 5.5 and 55 degrees.
	wantValues(t, "the level PV", devices[1].ElectricKW, 40*1.022, 40*1.078, 80*0.88)
	wantValues(t, "the clipped PV", devices[2].ElectricKW, 40, 40, 60)
	// At half past eight, the sun stands 24 degrees high in the south-east.
	testenv.Near(t, "the east PV", devices[3].ElectricKW[0], 75, 8)
	testenv.Near(t, "the west PV", devices[4].ElectricKW[0], 6, 4)
}
