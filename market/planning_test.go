package market_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/market"
)

const midnight = "2025-05-05T00:00:00Z"

// hourly plans a site of hourly steps from midnight.
func hourly(t *testing.T, hours int, site string) result {
	t.Helper()
	return clearAt(t, testsite.Parse(t, fmt.Sprintf("step: 1h\nhorizon: %dh\n%s", hours, site)), midnight)
}

func wantValues(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
	for i := range want {
		testenv.Near(t, fmt.Sprintf("%s in step %d", what, i), got[i], want[i], 1e-3)
	}
}

func wantWarning(t *testing.T, r result, parts ...string) {
	t.Helper()
	if !mentions(r.plan.Warnings, parts...) {
		t.Errorf("no warning says %q: %q", parts, r.plan.Warnings)
	}
}

func TestEachDeviceMatchesAHandCalculation(t *testing.T) {
	const site = "prices: {buy: 0.3, sell: 0.05, gas: 0.1}\nweather: {irradiance: 500}\nhubs: [{name: a, electricity: 10, heat: 18, devices: [%s]}]"
	const boiler = "{type: boiler, max_kw: 50, efficiency: 0.9}"
	for devices, want := range map[string]float64{
		boiler:                                  10*0.3 + 18/0.9*0.1,
		boiler + ", {type: pv, peak_kw: 30}":    -5*0.05 + 18/0.9*0.1,
		"{type: heat_pump, max_kw: 20, cop: 4}": (10 + 18.0/4) * 0.3,
		boiler + ", {type: solar_thermal, area_m2: 36, efficiency: 0.5}": 10*0.3 + 9/0.9*0.1,
		// The CHP covers the electricity, and makes 12.5 kW of heat with it.
		boiler + ", {type: chp, max_kw: 40, electric_efficiency: 0.4, heat_efficiency: 0.5}": 25*0.1 + 5.5/0.9*0.1,
		// Without a dump the heat demand holds this one back, and with one it does not.
		"{type: chp, max_kw: 40, electric_efficiency: 0.34, heat_efficiency: 0.72}":                               25*0.1 + 1.5*0.3,
		"{type: chp, max_kw: 40, electric_efficiency: 0.34, heat_efficiency: 0.72}, {type: heat_dump, max_kw: 9}": 10 / 0.34 * 0.1,
	} {
		baseline, _ := hourly(t, 1, fmt.Sprintf(site, devices)).total()
		testenv.Near(t, "the cost with "+devices, baseline, want, 1e-5)
	}
}

func TestStoresShiftEnergyAtTheirLosses(t *testing.T) {
	r := hourly(t, 2, `
prices: {buy: {default: 0.5, periods: [{from: "00:00", to: "01:00", value: 0.1}]}}
hubs:
- {name: a, electricity: 20, devices: [{type: battery, capacity_kwh: 20, max_kw: 10, efficiency: 0.9, retention: 0.98, soc: {start: 0}}]}`)
	battery := r.plan.Hubs[0].Devices[0]
	wantValues(t, "the output", battery.ElectricKW, -10, 10*0.9*0.98*0.9)
	wantValues(t, "the state", battery.SOC, 0.45, 0)
}

func TestATradeSplitsItsGainFairly(t *testing.T) {
	r := hourly(t, 1, `
prices: {buy: 0.3, sell: 0.1}
weather: {irradiance: 1000}
market: {tariff: {policy: constant, value: 0.01}}
hubs: [{name: roof, devices: [{type: pv, peak_kw: 10}]}, {name: shop, electricity: 10}]`)
	// The gain of 2.00 less 0.20 of tariffs goes 1:3, as the baselines of -1 and 3 do.
	pair := r.plan.Trades[0]
	wantValues(t, "the trade", pair.KW, -10)
	wantValues(t, "the price", pair.Price, 0.155)
	wantValues(t, "the costs", []float64{r.plan.Hubs[0].Cost, r.plan.Hubs[1].Cost}, -1.45, 1.65)
}

func TestAStoreOutsideItsBandReturnsFromWhereItIs(t *testing.T) {
	const site = `
prices: {buy: 0.3, sell: 0.1}
hubs: [{name: a, devices: [{type: battery, capacity_kwh: 100, max_kw: %g, efficiency: 1, soc: {min: 0.15, max: 0.9, start: %g}}]}]`
	r := hourly(t, 3, fmt.Sprintf(site, 2.0, 0.12))
	wantValues(t, "the state", r.plan.Hubs[0].Devices[0].SOC, 0.14, 0.15, 0.15)
	wantWarning(t, r, "hub a", "battery is 1.00 kWh below its minimum")

	r = hourly(t, 3, fmt.Sprintf(site, 5.0, 1.0))
	wantValues(t, "the state", r.plan.Hubs[0].Devices[0].SOC, 0.95, 0.9, 0.9)
	wantWarning(t, r, "hub a", "battery is 5.00 kWh above its maximum")
}

func TestAGoalOutOfReachGetsBestEffort(t *testing.T) {
	r := hourly(t, 1, `
prices: {buy: 0.3}
hubs: [{name: a, devices: [{type: battery, capacity_kwh: 10, max_kw: 1, efficiency: 1, soc: {start: 0.1, end: 0.9}}]}]`)
	wantValues(t, "the state", r.plan.Hubs[0].Devices[0].SOC, 0.2)
	wantWarning(t, r, "hub a", "battery is 7.00 kWh short")
}

func TestUnmetHeatIsNamed(t *testing.T) {
	r := hourly(t, 2, "prices: {buy: 0.3, gas: 0.1}\nhubs: [{name: baths, heat: 100, devices: [{type: boiler, max_kw: 60}]}]")
	wantValues(t, "the heat", r.plan.Hubs[0].Devices[0].HeatKW, 60, 60)
	wantWarning(t, r, "hub baths", "40.00 kW of heat demand")
}

func TestAnOverloadIsRelievedAndNamed(t *testing.T) {
	// The CHP is dearer than the retailer, and runs only for the line's sake.
	const site = `
prices: {buy: 0.2, gas: 0.2}
feeder: {builtin: ieee33, load_factor: 0, ratings: [{from: 1, to: 2, kva: %d}]}
hubs: [{name: a, bus: 2, electricity: 100, devices: [{type: chp, max_kw: 30, heat_efficiency: 0}]}]`
	r := hourly(t, 1, fmt.Sprintf(site, 50))
	wantValues(t, "the draw", r.plan.Hubs[0].NetKW, 70)
	wantWarning(t, r, "line 1-2", "20.0 kVA above its rating")

	r = hourly(t, 1, fmt.Sprintf(site, 80))
	testenv.Near(t, "the draw", r.plan.Hubs[0].NetKW[0], 80, 0.08)
	if len(r.Warnings) > 0 {
		t.Error(r.Warnings)
	}
}

func TestAFullBatteryBurnsNoEnergyAtANegativePrice(t *testing.T) {
	const site = `
prices: {buy: -0.1, sell: -0.1}
hubs: [{name: a, devices: [{type: battery, capacity_kwh: 10, max_kw: 5, efficiency: 0.9, soc: {start: 1}}]}]`
	wantValues(t, "the draw", hourly(t, 1, site).plan.Hubs[0].NetKW, 0)
	// Over a day it may take turns, and clearAt checks that it never does both.
	if _, cost := hourly(t, 24, site).total(); cost > 1e-6 {
		t.Errorf("the day costs %g, more than standing still", cost)
	}
}

func TestBuyingBelowTheSellPriceIsBounded(t *testing.T) {
	r := hourly(t, 1, `
prices: {buy: 0.1, sell: 0.2}
weather: {irradiance: 1000}
hubs: [{name: a, electricity: 4}, {name: b, devices: [{type: pv, peak_kw: 10}]}]`)
	_, cost := r.total()
	testenv.Near(t, "the cost at the true prices", cost, 4*0.1-10*0.2, 1e-5)
	if len(r.plan.Trades) > 0 {
		t.Errorf("hubs trade at a loss: %v", r.plan.Trades)
	}
}

func TestSurplusIsCurtailedOnlyAtANegativePrice(t *testing.T) {
	const site = "prices: {buy: 0.3, sell: %g}\nweather: {irradiance: 1000}\nhubs: [{name: a, electricity: 4, devices: [{type: pv, peak_kw: 10}]}]"
	for sell, want := range map[float64]float64{-0.05: 4, 0: 10} {
		r := hourly(t, 1, fmt.Sprintf(site, sell))
		wantValues(t, "the output", r.plan.Hubs[0].Devices[0].ElectricKW, want)
		if curtailed := r.Traded.Steps[0].Operations[0][0].Curtailed; curtailed != (sell < 0) {
			t.Errorf("at %g, curtailed is %v", sell, curtailed)
		}
	}
}

func TestFlatPricesCauseNoSellOff(t *testing.T) {
	r := hourly(t, 3, `
prices: {buy: 0.3, sell: 0.2}
hubs: [{name: a, devices: [{type: battery, capacity_kwh: 10, max_kw: 5}]}]`)
	wantValues(t, "the state", r.plan.Hubs[0].Devices[0].SOC, 0.5, 0.5, 0.5)
}

func TestDegenerateSitesGetAPlan(t *testing.T) {
	for name, site := range testsite.Degenerate {
		t.Run(name, func(t *testing.T) {
			r := clearAt(t, testsite.Parse(t, site), midnight)
			// JSON has no NaN, so encoding fails on one.
			if _, err := json.Marshal(r.plan); err != nil || len(r.plan.Feeder.LossKW) != 24 {
				t.Errorf("%d steps, and the error %v", len(r.plan.Feeder.LossKW), err)
			}
		})
	}
}

// remotePlant has a CHP at the far end of an idle feeder, which only trading starts.
const remotePlant = `
prices: {buy: 0.3, sell: 0.05, gas: 0.08}
feeder: {builtin: ieee33, load_factor: 0}
market: %s
hubs:
- {name: plant, bus: 18, devices: [{type: chp, max_kw: 1000, electric_efficiency: 0.4, heat_efficiency: 0}]}
- {name: near, bus: 12, electricity: 300}
- {name: far, bus: 2, electricity: 300}`

func TestTheBuyerWhoCausesMoreLossesPaysMore(t *testing.T) {
	r := hourly(t, 2, fmt.Sprintf(remotePlant, "{}"))
	wantValues(t, "the plant's draw", r.plan.Hubs[0].NetKW, -600, -600)
	if near, far := r.Rates[0][1], r.Rates[0][2]; !(far > 1.2*near && near > 0) {
		t.Errorf("the near buyer pays %g, and the far one %g", near, far)
	}
	testenv.Near(t, "the share recovered", r.TariffRevenue/r.ExtraLossCost, 1.005, 0.005)
}

func TestAFloorThatOverRecoversSaysSo(t *testing.T) {
	r := hourly(t, 1, fmt.Sprintf(remotePlant, "{tariff: {floor: 0.02}}"))
	wantValues(t, "the rates", r.Rates[0], 0, 0.02, 0.02)
	wantWarning(t, r, "the tariff from "+midnight, "floor brings in 24.00")
}

func TestPricingLossesGivesTheLeastSystemCost(t *testing.T) {
	// Power for the far buyer now gains less than its marginal losses cost.
	system, draws := map[string]float64{}, map[string]float64{}
	for _, mode := range []string{"none", "losses", "imports"} {
		c := testsite.Parse(t, "step: 1h\nhorizon: 1h\n"+fmt.Sprintf(remotePlant, "{network_cost: "+mode+", tariff: {policy: constant, value: 0}}"))
		c.Site.Prices.Gas.Default = 0.116
		r := clearAt(t, c, midnight)
		_, cost := r.total()
		system[mode], draws[mode] = cost+r.Traded.LossCost(), r.plan.Hubs[0].NetKW[0]

		if mode == "losses" { // a search over the plant's output, by an independent flow
			var costs []float64
			for kw := 0.0; kw <= 600; kw++ {
				_, _, lossKW := sweep(c, 0, []float64{-kw, 300, 300})
				costs = append(costs, kw/0.4*0.116+(600-kw+lossKW)*0.3)
			}
			testenv.Near(t, "the social optimum", system[mode], slices.Min(costs), 0.005)
		}
	}
	if system["losses"] > system["none"]-0.1 || system["imports"] < system["none"]+1 || draws["imports"] > -999 {
		t.Errorf("the system costs are %v, with the plant at %v", system, draws)
	}
}

func TestHubsNoDistanceApartFallBack(t *testing.T) {
	// The feeder exports, so even a trade within one bus adds losses.
	c := testsite.Parse(t, `
step: 1h
horizon: 1h
prices: {buy: 0.3, sell: 0.05, gas: 0.08}
feeder: {builtin: ieee33, load_factor: -0.3}
hubs:
- {name: plant, bus: 18, devices: [{type: chp, max_kw: 500, electric_efficiency: 0.4, heat_efficiency: 0}]}
- {name: shop, bus: 18, electricity: 100}`)
	first := clearAt(t, c, midnight)
	wantWarning(t, first, "a constant rate")
	testenv.Near(t, "the share recovered", first.TariffRevenue/first.ExtraLossCost, 1.005, 0.005)

	previous := trade.Uniform(2, 0.02)
	next, err := market.Clear(t.Context(), c, market.Horizon{
		Steps: []forecast.Step{first.Traded.Steps[0].Step}, State: c.StartStates(), BaselineState: c.StartStates(), Rates: previous,
	})
	if err != nil || next.Rates[0][1] != 0.02 || !mentions(next.Warnings, "the previous rates stay") {
		t.Errorf("got %+v and %v", next, err)
	}
}

func TestABreachBeyondTheHubsReachIsOnlyReported(t *testing.T) {
	// Bus 18 is far too low, and the home is on another branch.
	r := hourly(t, 2, `
prices: {buy: 0.3, sell: 0.05, gas: 0.2}
feeder: {builtin: ieee33, voltage: {min: 0.95}}
hubs: [{name: home, bus: 22, electricity: 0.5, devices: [{type: chp, max_kw: 5, heat_efficiency: 0}]}]`)
	wantValues(t, "the draw", r.plan.Hubs[0].NetKW, 0.5, 0.5)
	wantWarning(t, r, "bus 18", "below its lower")
}
