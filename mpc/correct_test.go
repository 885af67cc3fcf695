package mpc_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const limitedHome = `
prices: {buy: {default: 0.4, periods: [{from: "00:00", to: "03:00", value: 0.1}]}}
hubs:
- name: home
  electricity: {default: 5, periods: [{from: "00:00", to: "03:00", value: 1}]}
  connection: {import_kw: 9}
  devices: [{type: battery, capacity_kwh: 60, max_kw: 8, soc: {start: 0}}]
`

func minute(m float64) time.Time { return hour(m / 60) }

func (r rig) batteryKW() float64 {
	return r.setpoint("home").Devices["battery"].ElectricKW.Value
}

func TestACorrectionKeepsTheStepsSequenceAndValidity(t *testing.T) {
	r := newRig(t, limitedHome)
	r.step(midnight)
	first := r.setpoint("home")
	r.report("home", minute(5), `{"electricity_kw": 6}`)
	changed := r.Correct(minute(5))
	s := r.setpoint("home")
	sameStep := s.Sequence == first.Sequence && s.ValidFrom.Equal(first.ValidFrom) && s.ValidUntil.Equal(first.ValidUntil)
	if fmt.Sprint(changed) != "[home]" || !sameStep || !s.Issued.Equal(minute(5)) || s.NetKW != 9 {
		t.Errorf("%v changed, from %+v to %+v", changed, first, s)
	}
	if again := r.Correct(minute(5.5)); again != nil {
		t.Errorf("without news, %v changed", again)
	}
}

func TestAReadingBeyondTheConnectionIsCorrectedAtOnceAndOnlyOnce(t *testing.T) {
	r := newRig(t, limitedHome)
	r.step(midnight)
	r.Correct(minute(5))
	now := minute(5).Add(time.Millisecond)
	if r.report("home", now, `{"electricity_kw": 0.5}`); r.Urgent() {
		t.Error("a reading within the connection is urgent")
	}
	now = now.Add(time.Millisecond)
	if r.report("home", now, `{"electricity_kw": 20}`); !r.Urgent() || r.Correct(now) == nil {
		t.Error("a reading beyond the connection waits")
	}
	if r.report("home", now.Add(time.Second), `{"electricity_kw": 21}`); r.Urgent() {
		t.Error("a hub that cannot be brought back is urgent again")
	}
}

func TestAReturnToThePlanForTheConnectionsSakeDoesNotDwell(t *testing.T) {
	r := newRig(t, `
prices: {buy: 0.3}
hubs: [{name: home, electricity: 14, connection: {import_kw: 10}, devices: [{type: battery, capacity_kwh: 1000, max_kw: 20}]}]`)
	r.step(midnight)
	for i, demandKW := range []float64{1, 14} {
		now := minute(5).Add(time.Duration(i) * time.Second)
		r.report("home", now, fmt.Sprintf(`{"electricity_kw": %g}`, demandKW))
		r.Correct(now)
		testenv.Near(t, "the battery", r.batteryKW(), demandKW, 1e-3)
	}
}

func TestWithCorrectOffThePlanHolds(t *testing.T) {
	r := newRig(t, "correct: off"+limitedHome)
	r.step(midnight)
	r.report("home", minute(5), `{"electricity_kw": 6}`)
	r.Correct(minute(5))
	testenv.Near(t, "the battery", r.batteryKW(), -8, 1e-4)
}

func TestAStaleHubReturnsToItsPlanButACutForALimitHolds(t *testing.T) {
	r := newRig(t, limitedHome)
	r.step(midnight)
	r.report("home", minute(5), `{"electricity_kw": 6}`)
	for _, m := range []float64{5, 30, 60, 90} {
		r.step(minute(m))
		r.Correct(minute(m))
		testenv.Near(t, fmt.Sprint("the cut in minute ", m), r.batteryKW(), -3, 1e-4)
	}
	r.report("home", minute(91), `{"electricity_kw": 1}`)
	r.Correct(minute(91))
	testenv.Near(t, "with a fresh reading", r.batteryKW(), -8, 1e-4)

	r = newRig(t, "prices: {buy: 0.3}\nhubs: [{name: home, electricity: 1, devices: [{type: battery, capacity_kwh: 90, max_kw: 8}]}]")
	r.step(midnight)
	r.report("home", minute(5), `{"electricity_kw": 6}`)
	r.Correct(minute(5))
	testenv.Near(t, "covering the import", r.batteryKW(), 6, 1e-4)
	r.Correct(minute(8))
	testenv.Near(t, "once the reading is stale", r.batteryKW(), 1, 1e-4)
}

func TestSmallAndHastyChangesAreHeldBack(t *testing.T) {
	r := newRig(t, "prices: {buy: 0.3}\nhubs: [{name: home, electricity: 1, devices: [{type: battery, capacity_kwh: 90, max_kw: 8}]}]")
	r.step(midnight)
	for i, c := range []struct{ demandKW, wantKW float64 }{{1.04, 1}, {2, 2}, {3, 2}, {3, 3}} {
		now := midnight.Add(time.Duration(i+1) * 10 * time.Second)
		r.report("home", now, fmt.Sprintf(`{"electricity_kw": %g}`, c.demandKW))
		r.Correct(now)
		testenv.Near(t, fmt.Sprint("correction ", i), r.batteryKW(), c.wantKW, 1e-4)
	}
}

func TestEarlierEnergyIsOffsetOnlyIfANeighbourTakesIt(t *testing.T) {
	const site = `
prices: {buy: 0.3}
hubs:
- {name: home, electricity: 1, devices: [{type: battery, capacity_kwh: 90, max_kw: 8}]}
- {name: shop, electricity: 2}
`
	// Ten minutes at 3 kW more than planned are 0.5 kWh, or 0.6 kW for the other fifty. The home's
	// own export would not cancel the home's import.
	for _, c := range []struct{ homeKW, shopKW, wantKW float64 }{{4, 2, 6}, {1, 5, 6.6}} {
		r := newRig(t, site)
		r.step(midnight)
		r.report("home", minute(10), fmt.Sprintf(`{"electricity_kw": %g, "devices": {"battery": {"electric_kw": 3}}}`, c.homeKW))
		r.report("shop", minute(10), fmt.Sprintf(`{"electricity_kw": %g}`, c.shopKW))
		r.Correct(minute(10))
		testenv.Near(t, fmt.Sprint("the battery at ", c), r.batteryKW(), c.wantKW, 1e-3)
	}
}

func TestABatterysModeIsTheNearestToItsPower(t *testing.T) {
	for prices, want := range map[string]wire.Mode{
		"{buy: 0.3}": wire.SelfConsume,
		`{buy: {default: 0.9, periods: [{from: "00:00", to: "01:00", value: 0.1}]}}`:            wire.Charge,
		`{buy: {default: 0.3, periods: [{from: "00:00", to: "01:00", value: 0.29}]}}`:           wire.Hold,
		`{buy: 0.95, sell: {default: 0, periods: [{from: "00:00", to: "01:00", value: 0.94}]}}`: wire.Discharge,
	} {
		capacity := map[wire.Mode]int{wire.SelfConsume: 90, wire.Discharge: 90, wire.Charge: 20, wire.Hold: 20}[want]
		r := newRig(t, fmt.Sprintf("prices: %s\nhubs: [{name: home, electricity: 1, devices: [{type: battery, capacity_kwh: %d, max_kw: 4}]}]", prices, capacity))
		r.step(midnight)
		if got := r.setpoint("home").Devices["battery"]; got.Mode != want {
			t.Errorf("at %s the setpoint is %+v, want %s", prices, got, want)
		}
	}
}

func TestADeviceLeavesAfterThreeStepsIsTriedAndReturnsOnceItFollows(t *testing.T) {
	r := newRig(t, "prices: {buy: 0.3}\nhubs: [{name: home, electricity: 2, devices: [{type: battery, capacity_kwh: 200, max_kw: 8}]}]")
	var story []string
	outputKW := 0.0
	for h := range 7 {
		r.report("home", hour(float64(h)), fmt.Sprintf(`{"devices": {"battery": {"electric_kw": %g}}}`, outputKW))
		r.step(hour(float64(h)))
		story = append(story, fmt.Sprintf("%.0f", r.batteryKW()))
		if h >= 4 {
			outputKW = r.batteryKW()
		}
	}
	// The trial charges at a quarter of the rating.
	if got := strings.Join(story, " "); got != "2 2 2 -2 -2 2 2" {
		t.Errorf("the setpoints are %s", got)
	}
	wantWarning(t, r.close(hour(7)), "hub home: battery did not follow")
}

func TestABatteryWhoseReportsTheMeterContradictsLeaves(t *testing.T) {
	r := newRig(t, "prices: {buy: 0.3}\nhubs: [{name: home, electricity: 2, devices: [{type: battery, capacity_kwh: 200, max_kw: 8}]}]")
	for h := range 5 {
		// It claims to serve the demand, which the meter shows coming from the grid.
		r.report("home", hour(float64(h)), fmt.Sprintf(`{"electricity_kw": 2, "import_kwh": %d, "devices": {"battery": {"electric_kw": 2}}}`, 2*h))
		r.step(hour(float64(h)))
	}
	s := r.close(hour(4))
	wantWarning(t, s, "hub home: battery did not follow")
	testenv.Near(t, "alone", s.Hubs[0].BaselineCost, 8*0.3, 1e-9)
}

func TestEnergyDrawnBeforeALateAnnouncementIsInTheBaseline(t *testing.T) {
	for _, power := range []string{"", `"electric_kw": -7,`} {
		r := newRig(t, "prices: {buy: 0.3}\nhubs: [{name: home, electricity: 1, devices: [{type: flexible_load, name: car, max_kw: 7}]}]")
		r.report("home", midnight, `{"import_kwh": 0}`)
		r.step(midnight)
		session := `"session": {"arrival": "2025-05-05T00:00:00Z", "departure": "2025-05-05T06:00:00Z", "energy_kwh": 7}, "delivered_kwh": 7`
		r.report("home", hour(1), `{"electricity_kw": 1, "import_kwh": 8, "devices": {"car": {`+power+session+"}}}")
		bill := r.close(hour(1)).Hubs[0]
		if bill.BaselineCost != 2.4 || bill.Cost != 2.4 {
			t.Errorf("with %q the bill is %+v", power, bill)
		}
	}
}

// correct lets the running step pass in ticks of a minute, as daemons would.
func (v *village) correct(watch func()) {
	for v.pass(time.Minute); v.now.Before(v.coordinator.Next()); v.pass(time.Minute) {
		v.report()
		for _, agent := range v.agents {
			agent.Correct(v.now)
		}
		v.coordinator.Correct(v.now)
		v.coordinate()
		watch()
	}
}

func TestAPrivateBatteryFollowsItsNeighboursByTheSignal(t *testing.T) {
	v := newVillage(t, "correct: off\n", "", "irradiance: 400", "irradiance: 0", "electricity: 160, heat: 60", "electricity: 10, heat: 0",
		"electricity: 20, heat: 150", "electricity: 0, heat: 0", "capacity_kwh: 50, max_kw: 20", "capacity_kwh: 900, max_kw: 60", "0.9, end: 0.2", "0.9",
		"sell: 0.1", "sell: 0")
	v.hubs = emulator.New(v.models, v.now, emulator.ForecastErrors{})
	extra := func(time.Time) float64 { return 12 }
	v.must(v.hubs.Impair(emulator.Imperfections{Hubs: map[string]emulator.HubImperfections{"flats": {ExtraDemandKW: extra}}}))
	v.report()
	v.coordinate()
	var importKW []float64
	v.correct(func() {
		draws := v.hubs.DrawKW()
		importKW = append(importKW, draws[0]+draws[1]+draws[2])
	})
	testenv.Near(t, "the first minute's import", importKW[0], 12, 0.2)
	// The farm's battery takes the flats' 12 kW over, and also makes up for the first minutes.
	for m, kw := range importKW[25:45] {
		testenv.Near(t, fmt.Sprint("the import in minute ", 26+m), kw, -1, 2)
	}
	v.report()
	books, err := v.coordinator.Close(t.Context(), v.now)
	v.must(err)
	if retail := ledger.Total(books.Statements(), time.UTC).Sum().EnergyCost; retail > 0.05*12*0.3 {
		t.Errorf("the retailer bills %.2f", retail)
	}
}

func TestTheSignalCutsAPrivateHubThatBreachesTheFeeder(t *testing.T) {
	v := newVillage(t, "correct: off\n", "", "peak_kw: 250", "peak_kw: 2500", "electricity: 160", "electricity: 600", "load_factor: 0.1}", "load_factor: 0.1, voltage: {min: 0.95, max: 1.05}}")
	v.hubs = emulator.New(v.models, v.now, emulator.ForecastErrors{})
	surplus := func(time.Time) float64 { return -500 }
	v.must(v.hubs.Impair(emulator.Imperfections{Hubs: map[string]emulator.HubImperfections{"flats": {ExtraDemandKW: surplus}}}))
	v.report()
	v.coordinate()
	var voltages []float64
	watch := func() {
		flow, err := v.models.Network.Flow(0.1, v.hubs.DrawKW())
		v.must(err)
		_, highest := flow.VoltageExtremes(grid.AllPhases)
		voltages = append(voltages, highest.Voltage)
	}
	v.correct(watch)
	for m, voltage := range voltages[6:] {
		if voltages[0] < 1.0502 || voltage > 1.05002 || voltage < 1.045 {
			t.Fatalf("the voltage is %.4f at first, and %.5f in minute %d", voltages[0], voltage, m+7)
		}
	}
	v.report()
	v.coordinate()
	voltages = nil
	if v.correct(watch); slices.Max(voltages) > 1.05002 {
		t.Errorf("in the next step the voltages are %.5f", voltages)
	}
}

func TestWithTrueForecastsNoSignalMovesAPrivateHub(t *testing.T) {
	v := newVillage(t, "correct: off\n", "", "electricity: 20,", `electricity: {default: 40, periods: [{from: "02:00", to: "04:00", value: 110}]},`,
		"irradiance: 400", `irradiance: {default: 0, periods: [{from: "03:00", to: "06:00", value: 900}]}`)
	v.hubs = emulator.New(v.models, v.now, emulator.ForecastErrors{})
	for range 8 {
		v.report()
		v.coordinate()
		var first []float64
		v.correct(func() {
			if first == nil {
				first = v.hubs.DrawKW()
			}
			if !floats.EqualApprox(v.hubs.DrawKW(), first, 1e-3) {
				t.Fatalf("at %s the draws have gone from %v to %v", v.now, first, v.hubs.DrawKW())
			}
		})
	}
}
