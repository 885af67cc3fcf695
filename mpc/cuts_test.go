package mpc_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

func TestACutOutlastsARestartUntilTheHubIsMeasuredAgain(t *testing.T) {
	r := newRig(t, limitedHome)
	r.step(midnight)
	r.report("home", minute(5), `{"electricity_kw": 6}`)
	r.Correct(minute(5))
	for _, m := range []float64{6, 60, 61} {
		r = r.restart(limitedHome)
		r.step(minute(m))
		r.Correct(minute(m))
		testenv.Near(t, fmt.Sprint("the battery in minute ", m), r.batteryKW(), -3, 1e-4)
	}
	r.report("home", minute(62), `{"electricity_kw": 1}`)
	r.Correct(minute(62))
	testenv.Near(t, "with a fresh reading", r.batteryKW(), -8, 1e-4)
}

func TestACutThatAReplanHasTakenInStillHolds(t *testing.T) {
	r := newRig(t, "replan: 1h"+limitedHome)
	r.step(midnight)
	r.report("home", minute(59.5), `{"electricity_kw": 6}`)
	for _, m := range []float64{59.5, 60, 65, 120, 125} {
		r.step(minute(m))
		r.Correct(minute(m))
		testenv.Near(t, fmt.Sprint("the battery in minute ", m), r.batteryKW(), -3, 1e-4)
	}
}

func TestACutForTheFeederHoldsWhileTheHubThatCausedItIsSilent(t *testing.T) {
	r := newRig(t, `
prices: {buy: {default: 0.4, periods: [{from: "00:00", to: "03:00", value: 0.1}]}}
feeder: {builtin: ieee33, load_factor: 0.1, voltage: {min: 0.95, max: 1.05}}
hubs:
- {name: shop, bus: 18, electricity: 100}
- name: home
  bus: 17
  electricity: {default: 500, periods: [{from: "00:00", to: "03:00", value: 1}]}
  devices: [{type: battery, capacity_kwh: 6000, max_kw: 400, soc: {start: 0}}]
`)
	r.step(midnight)
	testenv.Near(t, "as planned", r.batteryKW(), -400, 1e-3)
	r.report("shop", minute(1), `{"electricity_kw": 500}`)
	for m := 1.0; m < 6; m++ {
		r.report("home", minute(m), `{"electricity_kw": 1}`)
		if r.Correct(minute(m)); r.batteryKW() < -100 {
			t.Errorf("in minute %g the battery takes %g kW", m, -r.batteryKW())
		}
	}
}

func TestATrialKeepsToTheConnection(t *testing.T) {
	r := newRig(t, `
prices: {buy: 0.3}
hubs: [{name: home, electricity: 0.5, connection: {export_kw: 0}, devices: [{type: battery, capacity_kwh: 10, max_kw: 8, soc: {start: 0.9}}]}]`)
	for h := range 6 {
		r.report("home", hour(float64(h)), `{"electricity_kw": 0.5, "devices": {"battery": {"electric_kw": 0, "soc": 0.9}}}`)
		r.step(hour(float64(h)))
		testenv.Near(t, fmt.Sprint("the battery in hour ", h), r.batteryKW(), 0.5, 1e-4)
	}
	wantWarning(t, r.close(hour(6)), "battery did not follow")
}

func TestAModeDoesNotRoundACutBackUp(t *testing.T) {
	r := newRig(t, limitedHome)
	r.step(midnight)
	r.report("home", minute(5), `{"electricity_kw": 4.2}`)
	r.Correct(minute(5))
	if got := r.setpoint("home").Devices["battery"]; got.Mode != wire.Hold {
		t.Errorf("the setpoint is %+v", got)
	}
}

func TestABatteryThatSteersTheMeterComesBackAfterAStrayReading(t *testing.T) {
	r := newRig(t, "prices: {buy: 0.3}\nhubs: [{name: home, electricity: 3, devices: [{type: battery, capacity_kwh: 200, max_kw: 8}]}]")
	r.step(midnight)
	for i := 1; i < 60; i++ {
		now := midnight.Add(time.Duration(i) * 10 * time.Second)
		outputKW := 3 - r.setpoint("home").NetKW
		if i == 30 {
			outputKW = 0
		}
		r.report("home", now, fmt.Sprintf(`{"electricity_kw": 3, "devices": {"battery": {"electric_kw": %g}}}`, outputKW))
		r.Correct(now)
		testenv.Near(t, fmt.Sprint("the draw to aim for at ", now), r.setpoint("home").NetKW, 0, 1e-4)
	}
}
