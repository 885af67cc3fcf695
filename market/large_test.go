package market_test

import (
	"encoding/json"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

func TestRandomCrowdedSitesKeepTheRules(t *testing.T) {
	for seed := range *randomSites / 10 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := testsite.Parse(t, testsite.Crowded(seed))
			checkRecovery(t, c, clearAt(t, c, "2025-05-05T04:00:00Z"))
		})
	}
}

// A limit that never binds makes the clearing take a variable for each pair.
func TestZonesCostAsLittleAsAllPairs(t *testing.T) {
	worst := 0.0
	for seed := range *randomSites / 10 {
		text := testsite.Crowded(seed)
		if !strings.Contains(text, "feeder:") {
			continue
		}
		c := testsite.Parse(t, text)
		c.Site.Market.Tariff, c.Site.Market.NetworkCost = config.Tariff{Policy: tariff.Distance, Value: 0.001, Floor: 0.001}, "none"
		zones := clearAt(t, c, "2025-05-05T04:00:00Z")
		c.Site.Market.Pairs = &config.Pairs{List: []config.Pair{{A: "h0", B: "h1", MaxKW: 1e6}}}
		_, want := clearAt(t, c, "2025-05-05T04:00:00Z").total()
		_, got := zones.total()
		turnover := 0.0
		for _, h := range zones.plan.Hubs {
			turnover += h.BaselineTurnover
		}
		testenv.Near(t, fmt.Sprint("the cost of site ", seed), got, want, 0.0005*turnover)
		worst = max(worst, (got-want)/turnover)
	}
	t.Logf("zones cost at most %.4f%% of the turnover more", 100*worst)
}

func TestAHundredHubsRecoverTheirLossesWithinTheLimits(t *testing.T) {
	t.Parallel()
	r := clearAt(t, testsite.Reference(t, "tight-100"), december)
	testenv.Near(t, "the share recovered", r.TariffRevenue/r.ExtraLossCost, 1.005, 0.005)
	if r.ExtraLossCost < 1 || len(r.plan.Feeder.Limits) == 0 || len(r.Warnings) > 0 {
		t.Errorf("the extra loss cost is %g, with the limits %v and the warnings %v", r.ExtraLossCost, r.plan.Feeder.Limits, r.Warnings)
	}
}

func TestPlansAreTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for seed := range uint64(3) {
		var plans []string
		for _, cores := range []int{1, 7} {
			runtime.GOMAXPROCS(cores)
			text, err := json.Marshal(clearAt(t, testsite.Parse(t, testsite.Crowded(seed)), "2025-05-05T04:00:00Z").plan)
			if err != nil {
				t.Fatal(err)
			}
			plans = append(plans, string(text))
		}
		if plans[0] != plans[1] {
			t.Errorf("the plans of site %d differ", seed)
		}
	}
}
