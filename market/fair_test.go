package market_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/market"
)

func member(name string, baseline, cost float64) market.Member {
	return market.Member{Name: name, Cost: cost, BaselineCost: baseline, BaselineTurnover: math.Abs(baseline)}
}

func TestFairPricesMatchHandCalculations(t *testing.T) {
	sale := []market.Delivery{{Buyer: 1, Seller: 0, KWh: 100, Sell: 0.1, Buy: 0.3}}
	for name, c := range map[string]struct {
		members    []market.Member
		deliveries []market.Delivery
		unbounded  bool
		prices     []float64
		warning    string
	}{
		"an exporter is weighed by a tenth of its turnover": {
			members:    []market.Member{{Name: "a", Cost: 10, BaselineTurnover: 500}, member("b", 150, 120)},
			deliveries: sale, prices: []float64{0.15},
		},
		"the band holds a price back": {
			members: []market.Member{member("a", 100, 100), member("b", 900, 870)}, deliveries: sale, prices: []float64{0.1},
		},
		"unless the site lifts it": {
			members: []market.Member{member("a", 100, 100), member("b", 900, 870)}, deliveries: sale, unbounded: true, prices: []float64{0.03},
		},
		"equally fair prices keep near the midpoints": {
			members:    []market.Member{member("a", 100, 140), member("b", 300, 220)},
			deliveries: []market.Delivery{sale[0], {Buyer: 1, Seller: 0, KWh: 100, Sell: 0.3, Buy: 0.5}},
			prices:     []float64{0.15, 0.35},
		},
		"a hub without trade is left out": {
			members:    []market.Member{member("a", 50, 60), member("b", 150, 120), member("c", 80, 80)},
			deliveries: sale, prices: []float64{0.15}, warning: "hub c traded nothing",
		},
		"a hub without turnover is not weighed": {
			members:    []market.Member{member("a", 0, 25), member("b", 150, 120)},
			deliveries: sale, prices: []float64{0.25}, warning: "hub a has no baseline turnover",
		},
		"a loss that no price mends is kept least": {
			members:    []market.Member{member("a", 50, 87), member("b", 150, 110)},
			deliveries: sale, prices: []float64{0.3},
		},
	} {
		t.Run(name, func(t *testing.T) {
			p, err := market.FairPrices(t.Context(), c.members, c.deliveries, market.PriceRules{Unbounded: c.unbounded})
			if err != nil {
				t.Fatal(err)
			}
			wantValues(t, "the price", p.Prices, c.prices...)
			if mentions(p.Warnings, c.warning) != (c.warning != "") {
				t.Errorf("the warnings are %q, want %q", p.Warnings, c.warning)
			}
		})
	}
}

func TestFairPricesRefuseNonsense(t *testing.T) {
	members := []market.Member{member("a", 1, 1), member("b", 1, 1)}
	for _, d := range []market.Delivery{{KWh: 1}, {Buyer: 2, KWh: 1}, {Buyer: 1}, {Buyer: 1, KWh: math.NaN()}} {
		_, err := market.FairPrices(t.Context(), members, []market.Delivery{d}, market.PriceRules{})
		testenv.WantError(t, err, "delivery 0")
	}
}

func TestNoOtherPricesAreFairer(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n, size := 2+rng.IntN(6), math.Pow(10, 5*rng.Float64()-1)
		members := make([]market.Member, n)
		for i := range members {
			baseline := size * (40*rng.Float64() - 5)
			members[i] = member(fmt.Sprint(i), baseline, baseline)
		}
		// Every member trades, and every price in the band leaves both sides a gain.
		deliveries := make([]market.Delivery, n+rng.IntN(20))
		for k := range deliveries {
			d := market.Delivery{Buyer: k % n, Seller: (k + 1 + rng.IntN(n-1)) % n, KWh: size * (0.01 + 20*rng.Float64()), Sell: 0.1 * rng.Float64()}
			d.Buy = d.Sell + 0.3*rng.Float64()
			members[d.Buyer].Cost -= d.KWh * d.Buy
			members[d.Seller].Cost += d.KWh * d.Sell
			deliveries[k] = d
		}
		savings := func(prices []float64) []float64 {
			shares := make([]float64, n)
			for i, m := range members {
				shares[i] = (m.BaselineCost - m.Cost) / m.Scale()
			}
			for k, d := range deliveries {
				shares[d.Buyer] -= prices[k] * d.KWh / members[d.Buyer].Scale()
				shares[d.Seller] += prices[k] * d.KWh / members[d.Seller].Scale()
			}
			return shares
		}

		p, err := market.FairPrices(t.Context(), members, deliveries, market.PriceRules{})
		if err != nil {
			t.Fatal(seed, err)
		}
		if len(p.Warnings) > 0 || slices.Min(savings(p.Prices)) < -1e-9 {
			t.Errorf("seed %d: the savings are %v, with the warnings %q", seed, savings(p.Prices), p.Warnings)
		}
		// The variance is convex, so prices that no single change betters are best.
		spread := stat.StdDev(savings(p.Prices), nil)
		for k, d := range deliveries {
			for _, edge := range []float64{d.Sell, d.Buy} {
				other := slices.Clone(p.Prices)
				other[k] += (edge - other[k]) / 50
				if fairer := stat.StdDev(savings(other), nil); fairer < spread-1e-4 {
					t.Errorf("seed %d: moving price %d takes the spread from %g to %g", seed, k, spread, fairer)
				}
			}
		}
	}
}

// Meters can leave traces of trades, which may outnumber the real ones.
func TestTracesOfTradesDoNotKeepTheRestFromFairPrices(t *testing.T) {
	for exponent := range 14 {
		members := []market.Member{{Name: "farm", Cost: 60, BaselineCost: 50, BaselineTurnover: 70}, {Name: "shop", Cost: 120, BaselineCost: 150, BaselineTurnover: 150}}
		deliveries, kwh := []market.Delivery{{Buyer: 1, Seller: 0, KWh: 100, Sell: 0.1, Buy: 0.3}}, math.Pow10(-3-exponent)
		for h := 2; h < 20; h++ {
			members = append(members, market.Member{Name: fmt.Sprint(h), Cost: 70 - 0.3*kwh, BaselineCost: 70, BaselineTurnover: 70})
			deliveries = append(deliveries, market.Delivery{Buyer: h, Seller: 0, KWh: kwh, Sell: 0.1, Buy: 0.3})
		}
		p, err := market.FairPrices(t.Context(), members, deliveries, market.PriceRules{})
		if err != nil {
			t.Fatal(kwh, err)
		}
		// The two save a and b of their scales, with 50a + 150b = 20. The others save nothing, so the
		// variance is least where a - m : b - m = 50 : 150, with the mean m = (a + b)/20.
		testenv.Near(t, fmt.Sprint("the price beside traces of ", kwh), p.Prices[0], 0.1+0.5*20/(50+150*145.0/55), 1e-4)
	}
}

func TestFairPricesAreFoundWhateverTheSizesOfTheTrades(t *testing.T) {
	for seed := range 10 * *randomSites {
		rng := rand.New(rand.NewPCG(seed, 2))
		members, decades, money := make([]market.Member, 2+rng.IntN(30)), 14*rng.Float64(), math.Pow10(rng.IntN(7)-2)
		for i := range members {
			cost := money * 100 * math.Pow(10, -3*rng.Float64())
			members[i] = market.Member{Name: fmt.Sprint(i), Cost: cost, BaselineCost: cost, BaselineTurnover: cost}
		}
		deliveries, gain := make([]market.Delivery, 1+rng.IntN(80)), []float64{1, 0.5, 0, -0.2}[rng.IntN(4)]
		for k := range deliveries {
			buyer := rng.IntN(len(members))
			d := market.Delivery{Buyer: buyer, Seller: (buyer + 1 + rng.IntN(len(members)-1)) % len(members), Sell: 0.1 * money, Buy: 0.3 * money}
			if d.KWh = 100 * math.Pow(10, -decades); k%4 == 0 {
				d.KWh = 100 * math.Pow(10, -decades*rng.Float64())
			}
			members[d.Buyer].Cost -= d.KWh * money * (0.2 + 0.1*gain)
			members[d.Seller].Cost += d.KWh * money * (0.2 - 0.1*gain)
			deliveries[k] = d
		}
		p, err := market.FairPrices(t.Context(), members, deliveries, market.PriceRules{Unbounded: seed%5 == 0})
		if err != nil {
			t.Errorf("seed %d: %v", seed, err)
			continue
		}
		for i, m := range members { // the midpoint harms no one unless the gain is negative
			if saving := m.BaselineCost - m.Cost - p.Payments[i]; gain >= 0 && saving < -1e-4*money {
				t.Errorf("seed %d: member %d saves %g", seed, i, saving)
			}
		}
	}
}
