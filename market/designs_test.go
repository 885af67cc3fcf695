package market_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/market"
)

var clearings = map[string]float64{"central": 1e-3, "admm": 0.2, "proximal": 0.2} // with their tolerances in kW

// street has a roof with 100 kW to spare, and two shops that need 30 each.
const street = `
prices: {buy: 0.3, sell: 0.1}
weather: {irradiance: 1000}
hubs: [{name: roof, devices: [{type: pv, peak_kw: 100}]}, {name: near, electricity: 30}, {name: far, electricity: 30}]
market: {clearing: %s, %s}`

// pair returns what b buys from a in the first step.
func pair(r result, a, b string) market.TradePlan {
	for _, t := range r.plan.Trades {
		if t.A == a && t.B == b {
			return market.TradePlan{KW: []float64{-t.KW[0]}, Price: t.Price, Tariff: t.Tariff}
		}
	}
	return market.TradePlan{KW: []float64{0}}
}

func TestPairsTradeOnTheirTerms(t *testing.T) {
	for rules, want := range map[string][3]float64{ // from roof to near, from roof to far, and from near to far
		"trading: listed, pairs: [{a: roof, b: near}]":                                {30, 0, 0},
		"trading: listed, pairs: [{a: roof, b: near}, {a: far, b: near, max_kw: 12}]": {42, 0, 12},
		"pairs: [{a: roof, b: far, max_kw: 0}, {a: far, b: near, max_kw: 0}]":         {30, 0, 0},
		"pairs: [{a: roof, b: far, preference_cost: 0.05}]":                           {60, 0, 30},
		// Both sides pay 0.005 × kW², so the next kW costs 0.02 × kW, which is the spread at 10 kW.
		"tariff: {policy: quadratic, value: 0.005}": {10, 10, 0},
	} {
		for clearing, tolerance := range clearings {
			r := hourly(t, 1, fmt.Sprintf(street, clearing, rules))
			for k, names := range [][2]string{{"roof", "near"}, {"roof", "far"}, {"near", "far"}} {
				testenv.Near(t, fmt.Sprint(clearing, ", ", rules, ": ", names), pair(r, names[0], names[1]).KW[0], want[k], max(tolerance, 0.01))
			}
		}
	}
	testenv.Near(t, "the quadratic charge", hourly(t, 1, fmt.Sprintf(street, "central", "tariff: {policy: quadratic, value: 0.005}")).TariffRevenue, 4*0.005*100, 0.005)
}

func TestCapsAndFixedPricesMoveMoneyAndNoPower(t *testing.T) {
	for rules, want := range map[string][2]float64{
		"trade_price: {max: 0.12}":                  {0.12, 0.12},
		"trade_price: {min: 0.35}":                  {0.35, 0.35},
		"pairs: [{a: near, b: roof, price: 0.125}]": {0.125, 0.1875}, // so that all three save as alike as can be
	} {
		for clearing := range clearings {
			r := hourly(t, 1, fmt.Sprintf(street, clearing, rules))
			near, far := pair(r, "roof", "near"), pair(r, "roof", "far")
			wantValues(t, clearing+", "+rules, []float64{near.KW[0], far.KW[0], near.Price[0]}, 30, 30, want[0])
			if want[0] == want[1] {
				testenv.Near(t, rules, far.Price[0], want[1], 1e-9)
			}
		}
	}
}

// Three hubs each need 100 kW, and can make some at a marginal cost of 0.1 + 0.002 × kW. With one more kW
// from the grid, a hub pays 0.1 + slope × (total + its own).
const rivals = `
prices: {buy: 0.1, gas: 0.1}
market: {clearing: %s, tariff: {policy: constant, value: 1}, grid_price: {slope: 0.001, %s}}
hubs:
- &a {name: a, electricity: 100, devices: [{type: generator, max_kw: 100, fuel: {linear: 1, quadratic: 0.01}}]}
- {<<: *a, name: b}
- {<<: *a, name: c, electricity: %g}`

func TestARisingGridPriceGivesTheEquilibrium(t *testing.T) {
	for bounds, want := range map[string]float64{"": 100.0 / 3, "max_kw: 60": 20, "min_kw: 150": 50} {
		for clearing, tolerance := range clearings {
			r := hourly(t, 1, fmt.Sprintf(rivals, clearing, bounds, 100.0))
			h, made := r.plan.Hubs[0], 100-want
			testenv.Near(t, clearing+" with "+bounds, h.NetKW[0], want, 3*tolerance)
			testenv.Near(t, "its cost", h.Cost, (0.1+0.003*want)*want+0.1*made+0.001*made*made, 0.005*h.Cost)
		}
	}
	wantWarning(t, hourly(t, 1, fmt.Sprintf(rivals, "central", "min_kw: 310", 100.0)), "10.00 kW beyond the bounds of grid_price")
}

func TestNoHubGainsByDeviatingAlone(t *testing.T) {
	for clearing := range clearings {
		hubs := hourly(t, 1, fmt.Sprintf(rivals, clearing, "", 170.0)).plan.Hubs
		totalKW := hubs[0].NetKW[0] + hubs[1].NetKW[0] + hubs[2].NetKW[0]
		for _, h := range hubs {
			cost := func(moreKW float64) float64 {
				made := h.Devices[0].ElectricKW[0] + moreKW
				return (0.1+0.001*(totalKW-moreKW))*(h.NetKW[0]-moreKW) + 0.1*made + 0.001*made*made
			}
			testenv.Near(t, "the bill of "+h.Name, h.Cost, cost(0), 1e-4)
			for moreKW := -h.Devices[0].ElectricKW[0]; moreKW <= min(100-h.Devices[0].ElectricKW[0], h.NetKW[0]); moreKW += 0.1 {
				if cost(moreKW) < cost(0)*(1-1e-4) {
					t.Fatalf("%s: %s gains %g by making %g kW more", clearing, h.Name, cost(0)-cost(moreKW), moreKW)
				}
			}
		}
	}
}

func TestProximalReachesTheCentralEquilibrium(t *testing.T) {
	for _, name := range []string{"campus-5", "remote-5", "tight-5", "campus-20"} {
		for _, rising := range []*config.GridPrice{nil, {Slope: 1e-4, MinKW: -config.Unlimited, MaxKW: config.Unlimited}} {
			t.Run(fmt.Sprint(name, rising != nil), func(t *testing.T) {
				t.Parallel()
				c := testsite.Reference(t, name)
				c.Site.Market.GridPrice = rising
				_, want := clearAt(t, c, december).total()
				c.Site.Market.Clearing = "proximal"
				r := clearAt(t, c, december)
				_, got := r.total()
				t.Logf("%s, rising %v: %+.4f%% in the rounds %v, %q", name, rising != nil, 100*(got/want-1), r.Effort.Rounds, r.Warnings)
				testenv.Near(t, "the cost", got, want, 0.005*want)
			})
		}
	}
}

func TestElectricalDistancesOnALineAndInALoop(t *testing.T) {
	const site = "prices: {buy: 0.3}\nmarket: {tariff: {policy: distance, value: 0.02}}\nhubs: [{name: a, bus: 1}, {name: b, bus: 2}, {name: c, bus: 3}]\nfeeder: {file: '%s'}"
	// In the loop, a transfer from 1 to 2 goes 3:1 the short way, and one from 1 to 3 goes half each way.
	for lines, want := range map[string][]float64{"": {1, 2, 1}, "1,3,1,2": {1.25, 1.5, 1.25}} {
		r := hourly(t, 1, fmt.Sprintf(site, testenv.File(t, "lines.csv", "voltage [kV],10\nfrom,to,r [ohm],x [ohm]\n1,2,1,1\n2,3,3,1\n"+lines)))
		for k, tariff := range r.plan.Tariffs {
			wantValues(t, "the distance, and both sides' rate in cents", []float64{*tariff.Distance, 200 * tariff.Rate}, want[k], 2*want[k])
		}
	}
}

// The roof is one line from a load that values 40 kW at 0.25 and 40 more at 0.15. It could sell at 0.1.
func TestProfitTakesTheBestLevel(t *testing.T) {
	r := hourly(t, 1, fmt.Sprintf(`
prices: {buy: 0.3, sell: 0.1}
weather: {irradiance: 1000}
feeder: {file: '%s'}
market: {tariff: {policy: profit, value: 0.2, levels: 11}}
hubs: [{name: roof, bus: 1, devices: [{type: pv, peak_kw: 100}]}, {name: pool, bus: 2, devices: [{type: elastic_load, segments: [{kw: 40, value: 0.25}, {kw: 40, value: 0.15}]}]}]`,
		testenv.File(t, "line.csv", "voltage [kV],10\nfrom,to,r [ohm],x [ohm]\n1,2,1,1")))
	wantValues(t, "the rate, the power and the revenue", []float64{r.Rates[0][1], pair(r, "roof", "pool").KW[0], r.TariffRevenue}, 0.07, 40, 0.14*40)
}

func TestDistanceAndPublishedRecoverTheLosses(t *testing.T) {
	c := testsite.Reference(t, "remote-5")
	for _, policy := range []string{tariff.Distance, tariff.Published} {
		for _, clearing := range []string{"central", "admm"} {
			c.Site.Market.Tariff, c.Site.Market.Clearing = config.Tariff{Policy: policy}, clearing
			r := clearAt(t, c, december)
			if testenv.Near(t, policy+" by "+clearing, r.TariffRevenue/r.ExtraLossCost, 1.005, 0.00501); len(r.Warnings) > 0 {
				t.Error(r.Warnings)
			}
		}
	}
}

// Nothing changes the 50 kW that are traded, so the first step ends it. Both hubs deal with the
// retailer, and so each gives way by 100 kWh for each unit of the rate.
func TestPublishedTakesThePrintedStep(t *testing.T) {
	r := hourly(t, 1, `
prices: {buy: 0.3, sell: 0.1}
weather: {irradiance: 1000}
market: {tariff: {policy: published}}
hubs: [{name: roof, devices: [{type: pv, peak_kw: 50}]}, {name: shop, electricity: 80}]`)
	if want := 0.01 - 2e-6*(4*0.01+50-0.01*(100+50)/2); math.Abs(r.Rates[0][1]-want) > 1e-10 {
		t.Errorf("the rate is %g, want %g", r.Rates[0][1], want)
	}
}
