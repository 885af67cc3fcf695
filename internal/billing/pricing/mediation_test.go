package pricing

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestMediatorsGradientAgreesWithFiniteDifferences(t *testing.T) {
	b := &priceProblem{
		members:         []Member{{BaselineCost: 100}, {BaselineCost: -40}, {BaselineCost: 1, BaselineTurnover: 70}},
		midpointSavings: []float64{30, 5, 4}, traded: []bool{true, true, true},
	}
	pairs := []lot{{lotKey{0, 1, 1}, 9}, {lotKey{0, 2, 1}, 9}, {lotKey{1, 2, 1}, 9}}
	variance := func(e []float64) float64 {
		return stat.PopVariance([]float64{(30 - e[0] - e[1]) / 100, (5 + e[0] - e[2]) / 40, (4 + e[1] + e[2]) / 7}, nil)
	}
	extras := []float64{1, -0.5, 2}
	for k, slope := range newMediation(b, pairs, extras).gradient(extras) {
		const h = 1e-4
		up, down := slices.Clone(extras), slices.Clone(extras)
		up[k], down[k] = up[k]+h, down[k]-h
		want := (variance(up) - variance(down)) / (2 * h)
		testenv.Near(t, fmt.Sprint("the slope of pair ", k), slope, want, 1e-6*math.Abs(want))
	}
}

// The members differ a thousandfold in size, and some are worse off at any prices,
// trade nothing or have no baseline.
func TestMediationReachesTheCentralSavings(t *testing.T) {
	worst := 0.0
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 2))
		members, sizes := make([]Member, 2+rng.IntN(9)), []float64{}
		for i := range members {
			sizes = append(sizes, math.Pow(10, 3*rng.Float64()))
			baseline := sizes[i] * float64(min(rng.IntN(8), 1)) * (10*rng.Float64() - 2)
			members[i] = Member{BaselineCost: baseline, BaselineTurnover: 3 * math.Abs(baseline), Cost: baseline + sizes[i]*0.3*rng.Float64()*float64(seed%2)}
		}
		deliveries := make([]Delivery, 1+rng.IntN(30))
		for k := range deliveries {
			d := Delivery{Buyer: rng.IntN(len(members)), Sell: 0.1, Buy: 0.1 + 0.3*rng.Float64()}
			d.Seller = (d.Buyer + 1 + rng.IntN(len(members)-1)) % len(members)
			d.KWh = min(sizes[d.Buyer], sizes[d.Seller]) * (0.01 + 5*rng.Float64())
			members[d.Buyer].Cost -= d.KWh * d.Buy
			members[d.Seller].Cost += d.KWh * d.Sell
			deliveries[k] = d
		}
		rules := Rules{Unbounded: seed%5 == 0}
		central, err := Fair(t.Context(), members, deliveries, rules)
		if err != nil {
			t.Fatal(seed, err)
		}
		rules.Mediated = true
		mediated, err := Fair(t.Context(), members, deliveries, rules)
		if err != nil {
			t.Fatal(seed, err)
		}
		want, wantShortfall := savingsOf(members, central)
		got, shortfall := savingsOf(members, mediated)
		testenv.Near(t, fmt.Sprintf("seed %d: the shortfall", seed), shortfall, wantShortfall, 1e-4)
		// A member without a baseline can take on any share of a shortfall, which shifts
		// the others' savings alike. Those prices are all equally fair.
		shift := 0.0
		if wantShortfall > 1e-4 && len(want) < len(members) && len(want) > 0 {
			shift = stat.Mean(got, nil) - stat.Mean(want, nil)
		}
		for i := range want {
			worst = max(worst, math.Abs(got[i]-shift-want[i]))
			testenv.Near(t, fmt.Sprintf("seed %d: saving %d", seed, i), got[i]-shift, want[i], 1e-3)
		}
	}
	t.Logf("relative savings differ by up to %.1e", worst)
}

// savingsOf returns the relative savings of the members that are weighed, and by how
// much in all those that traded are worse off than alone.
func savingsOf(members []Member, p *Result) (relative []float64, shortfall float64) {
	for i, m := range members {
		if saving := m.BaselineCost - m.Cost - p.Payments[i]; p.Payments[i] != 0 {
			if shortfall += max(-saving, 0); m.Scale() > 0 {
				relative = append(relative, saving/m.Scale())
			}
		}
	}
	return relative, shortfall
}
