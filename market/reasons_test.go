package market_test

import (
	"fmt"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// One line of 1 ohm at 10 kV. A draw of P kW at its end loses P² / 100,000 kW.
func TestLossFactorsAreThoseOfTheLine(t *testing.T) {
	line := testenv.File(t, "line.csv", "voltage [kV],10\nfrom,to,r [ohm],x [ohm]\n1,2,1,0")
	r := hourly(t, 1, "prices: {buy: 0.3}\nfeeder: {file: '"+line+"'}\nhubs: [{name: a, bus: 1, electricity: 50}, {name: b, bus: 2, electricity: 100}]")
	pair := r.plan.Tariffs[0]
	wantValues(t, "the factors in percent", []float64{100 * pair.LossFactorA, 100 * pair.LossFactorB, 100 * pair.LossDistance}, 0, 0.2, 0.2)
}

func TestAShadowPriceIsWhatAWiderLimitSaves(t *testing.T) {
	const site = `
prices: {buy: 0.3, sell: 0.1}
weather: {irradiance: {default: 1000, periods: [{from: "01:00", to: "02:00", value: 0}]}}
market: {clearing: %s, tariff: {policy: constant, value: 0}}
feeder: {builtin: ieee33, load_factor: 0.1, voltage: {max: %g}, ratings: [{from: 19, to: 20, kva: %g}]}
hubs: [{name: a, bus: 18, devices: [{type: pv, peak_kw: 900}]}, {name: b, bus: 21, devices: [{type: pv, peak_kw: 500}]}, {name: c, bus: 2, electricity: 2000}]`
	cost := func(voltage, kva float64) float64 {
		_, traded := hourly(t, 3, fmt.Sprintf(site, "central", voltage, kva)).total()
		return traded
	}
	want := map[string]float64{"max_voltage": (cost(1.019, 200) - cost(1.021, 200)) / 2, "rating": (cost(1.02, 195) - cost(1.02, 205)) / 10}
	for _, clearing := range []string{"central", "admm"} {
		limits := hourly(t, 3, fmt.Sprintf(site, clearing, 1.02, 200.0)).plan.Feeder.Limits
		if len(limits) != 2 || *limits[0].Bus != 18 || *limits[1].Line != [2]int{19, 20} {
			t.Fatalf("%s: %+v", clearing, limits)
		}
		for _, l := range limits {
			testenv.Near(t, clearing+": the price of "+l.Kind, l.ShadowPrice, want[l.Kind], 0.02*want[l.Kind])
			if len(l.Steps) != 2 || l.Steps[1].Hour() != 2 || l.Breached {
				t.Errorf("%s: %+v", clearing, l)
			}
		}
	}
}
