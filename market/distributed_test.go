package market_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/mpc"
)

var distributedSites = []string{"campus-5", "remote-5", "tight-5", "campus-20"}

// bothWays plans centrally, and then by ADMM.
func bothWays(t *testing.T, c *community.Community, at string) (central, distributed result) {
	t.Helper()
	c.Site.Market.Clearing = "central"
	central = clearAt(t, c, at)
	c.Site.Market.Clearing = "admm"
	return central, clearAt(t, c, at)
}

func TestADMMReachesTheCentralPlan(t *testing.T) {
	for _, name := range distributedSites {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := testsite.Reference(t, name)
			for _, day := range seasons {
				central, r := bothWays(t, c, day)
				wantBaseline, want := central.total()
				baseline, cost := r.total()
				testenv.Near(t, "the baseline", baseline, wantBaseline, 0.001*wantBaseline)
				testenv.Near(t, "the cost", cost, want, 0.001*want)
				if r.Traded.ApartKW >= 0.1 || slices.Max(r.Effort.Rounds) > 150 || len(r.plan.Warnings) > 0 {
					t.Errorf("%s: %g kW apart after %v rounds, with %q", day, r.Traded.ApartKW, r.Effort.Rounds, r.plan.Warnings)
				}
				if central.TariffRevenue > 0 {
					testenv.Near(t, "the share recovered", r.TariffRevenue/r.ExtraLossCost, 1.005, 0.005)
				} else if r.TariffRevenue != 0 || r.ExtraLossCost > 0 {
					t.Errorf("%s: the revenue is %g for %g", day, r.TariffRevenue, r.ExtraLossCost)
				}
				// The same trades, priced without mediation.
				c.Site.Market.Clearing = "central"
				priced, err := r.Plan(t.Context())
				if err != nil {
					t.Fatal(err)
				}
				worst := 0.0
				for h, bill := range r.plan.Hubs {
					got, _ := ledger.Bill(bill.Bill).RelativeSaving()
					want, _ := ledger.Bill(priced.Hubs[h].Bill).RelativeSaving()
					worst = max(worst, math.Abs(got-want))
				}
				testenv.Near(t, "the greatest difference in a relative saving", worst, 0, 1e-4)
				t.Logf("%s: cost %+.4f%%, savings within %.4f%%, %.3f kW apart, revenue %.2f for %.2f, rounds %v",
					day[:10], 100*(cost/want-1), 100*worst, r.Traded.ApartKW, r.TariffRevenue, r.ExtraLossCost, r.Effort.Rounds)
			}
		})
	}
}

func TestADMMKeepsTheLimitsByAnIndependentSweep(t *testing.T) {
	c := testsite.Reference(t, "tight-5")
	c.Site.Market.Clearing = "admm"
	checkTightLimits(t, c)
}

// warmRounds replans hourly. It returns the rounds of each plan's first clearing, after
// the first plan's.
func warmRounds(t testing.TB, c *community.Community, day string, hours int) (rounds []int) {
	t.Helper()
	c.Site.Market.Clearing, c.Site.Replan.Every = "admm", time.Hour
	now := testenv.Time(t, day)
	controller, hubs := mpc.New(c), emulator.New(c, now, emulator.ForecastErrors{})
	for range 1 + hours {
		for h, state := range hubs.States() {
			if err := controller.Observe(c.Hubs[h].Name, state); err != nil {
				t.Fatal(err)
			}
		}
		out, err := controller.Step(t.Context(), now)
		if err != nil {
			t.Fatal(err)
		}
		for name, setpoint := range controller.Setpoints() {
			hubs.Command(c.HubIndex(name), setpoint)
		}
		rounds, now = append(rounds, out.Plan.Effort.Rounds[1]), controller.Next()
		if err := hubs.Run(now); err != nil {
			t.Fatal(err)
		}
	}
	return rounds[1:]
}

func TestAReplanStartsWarm(t *testing.T) {
	rounds := warmRounds(t, testsite.Reference(t, "tight-5"), december, 11)
	if slices.Sort(rounds); rounds[len(rounds)/2] > 30 {
		t.Errorf("the rounds are %v", rounds)
	}
}

// BenchmarkRounds counts those of a cold clearing, and of a day's hourly replans, in
// each season.
func BenchmarkRounds(b *testing.B) {
	for _, name := range distributedSites {
		b.Run(name, func(b *testing.B) {
			c := testsite.Reference(b, name)
			var cold, warm []int
			for b.Loop() {
				for _, day := range seasons {
					warm = append(warm, warmRounds(b, c, day, 23)...)
					o, err := mpc.Plan(b.Context(), c, testenv.Time(b, day))
					if err != nil {
						b.Fatal(err)
					}
					cold = append(cold, slices.Max(o.Effort.Rounds))
				}
			}
			slices.Sort(warm)
			b.ReportMetric(float64(slices.Max(cold)), "most-cold")
			b.ReportMetric(float64(warm[len(warm)/2]), "median-warm")
			b.ReportMetric(float64(slices.Max(warm)), "most-warm")
		})
	}
}

// Where wasting energy pays, the stores' directions make the problem non-convex, and
// either method may find the better plan. So costs are compared over all sites.
func TestRandomSitesKeepTheRulesByADMM(t *testing.T) {
	var excess []float64
	for seed := range *randomSites / 4 {
		c := testsite.Parse(t, testsite.Random(seed))
		central, r := bothWays(t, c, "2025-05-05T04:00:00Z")
		if mentions(r.Warnings, "rounds") || mentions(r.Warnings, "bus") != mentions(central.Warnings, "bus") {
			t.Errorf("seed %d: the warnings are %q, and centrally %q", seed, r.Warnings, central.Warnings)
		}
		// Rounds cannot resolve a ten-thousandth of the loss cost, and so charge nothing for less.
		chargeable := r.ExtraLossCost > max(0.005, 1e-4*r.Baseline.LossCost()) && len(r.plan.Trades) > 0
		if c.Site.Market.Tariff.Policy == tariff.LossAware && chargeable && !mentions(r.Warnings, "tariff") {
			testenv.Near(t, fmt.Sprintf("seed %d: the share recovered", seed), r.TariffRevenue/r.ExtraLossCost, 1.005, 0.005)
		}
		_, want := central.total()
		_, cost := r.total()
		turnover := 0.0
		for _, h := range central.plan.Hubs {
			turnover += h.BaselineTurnover
		}
		if c.Site.Market.NetworkCost == "none" && turnover > 0.01 {
			excess = append(excess, math.Abs(cost-want)/turnover)
		}
	}
	slices.Sort(excess)
	testenv.Near(t, "the median difference in cost, as a share of turnover", excess[len(excess)/2], 0, 1e-4)
	testenv.Near(t, "the greatest", slices.Max(excess), 0, 0.01)
}

func TestDegenerateSitesClearByADMM(t *testing.T) {
	for name, text := range testsite.Degenerate {
		central, r := bothWays(t, testsite.Parse(t, text), "2025-05-05T04:00:00Z")
		_, want := central.total()
		_, cost := r.total()
		testenv.Near(t, name+": the cost", cost, want, 0.005)
	}
}
