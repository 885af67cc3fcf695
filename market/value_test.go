package market_test

import (
	"fmt"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

func TestEveryClearingValuesStoredEnergyAtWhatItSavesANeighbour(t *testing.T) {
	const site = `
step: 1h
horizon: 3h
prices: {buy: 0.30, sell: 0.08}
hubs:
- {name: flat, electricity: 4}
- name: cellar
  devices: [{type: battery, capacity_kwh: 10, max_kw: 9, efficiency: 0.9, soc: {start: 0.6, end: 0.1}}]
`
	for _, method := range []string{"central", "admm", "proximal"} {
		c := testsite.Parse(t, site)
		c.Site.Market.Clearing = method
		r := clearAt(t, c, "2025-05-05T00:00:00Z")
		for i, step := range r.Traded.Steps {
			testenv.Near(t, method+": the value with trades", step.Operations[1][0].Value, 0.30*0.9, 0.002)
			testenv.Near(t, method+": the value alone", r.Baseline.Steps[i].Operations[1][0].Value, 0.08*0.9, 0.002)
		}
		testenv.Near(t, method+": the last reserve", r.Traded.Steps[2].Operations[1][0].ReserveKWh, 1, 1e-4)
	}
}

func TestAnEmptyBatteryStoresASurplusAtOnce(t *testing.T) {
	const site = `
step: 15m
horizon: 24h
prices: {buy: 0.30, sell: 0.08}
weather: {irradiance: {default: 0, periods: [{from: "08:00", to: "16:00", value: 1000}]}}
hubs:
- name: home
  devices: [{type: battery, capacity_kwh: 10, max_kw: 5, soc: {start: 0}}%s]
%s`
	const pv = "{type: pv, peak_kw: 5}"
	for name, text := range map[string]string{
		"its own":       fmt.Sprintf(site, ", "+pv, ""),
		"a neighbour's": fmt.Sprintf(site, "", "- {name: roof, devices: ["+pv+"]}"),
	} {
		soc := clearAt(t, testsite.Parse(t, text), midnight).plan.Hubs[0].Devices[0].SOC
		for i, got := range soc {
			sunHours := max(float64(i+1)/4-8, 0)
			// It is full after 10 / (5 * 0.95) = 2.1 hours.
			testenv.Near(t, fmt.Sprintf("%s: the state in step %d", name, i), got, min(sunHours*5*0.95/10, 1), 1e-3)
		}
	}
}

func TestActingEarlyOutweighsTheLeastTrade(t *testing.T) {
	// The battery could serve its own hub three hours later, without a trade.
	r := hourly(t, 4, `
prices: {buy: 0.30, sell: 0.08}
hubs:
- name: home
  electricity: `+byHour(0, 0, 0, 5)+`
  devices: [{type: battery, capacity_kwh: 10, max_kw: 5, efficiency: 1}]
- {name: flat, electricity: `+byHour(5, 0)+`}`)
	wantValues(t, "the battery's power", r.plan.Hubs[0].Devices[0].ElectricKW, 5, 0, 0, 0)
}

func TestFairPricesCountTheEnergyThatTradingStores(t *testing.T) {
	r := hourly(t, 1, `
prices: {buy: 0.30, sell: 0.08}
weather: {irradiance: 1000}
hubs:
- {name: cellar, devices: [{type: battery, capacity_kwh: 10, max_kw: 5, efficiency: 1, soc: {start: 0}}]}
- {name: roof, devices: [{type: pv, peak_kw: 5}]}`)
	cellar := r.plan.Hubs[0]
	testenv.Near(t, "the baseline cost", cellar.BaselineCost, 5*(0.30+0.08)/2, 1e-4)
	if cellar.Cost < 5*0.08 || cellar.Cost > cellar.BaselineCost+1e-6 || mentions(r.plan.Warnings, "worse off") {
		t.Errorf("the cellar pays %g, with the warnings %q", cellar.Cost, r.plan.Warnings)
	}
	testenv.Near(t, "the own cost, which bills count", r.Traded.OwnCost(), 0, 0)
}
