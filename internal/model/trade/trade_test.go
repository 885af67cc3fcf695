package trade

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestDeliverShrinksSellersFirst(t *testing.T) {
	planned := []Trade{{2, 0, 60}, {3, 0, 40}, {2, 1, 30}}
	for name, c := range map[string]struct {
		netKW []float64
		want  []Trade
	}{
		"meters beyond the plan": {[]float64{-120, -30, 95, 40}, planned},
		"a short seller":         {[]float64{-50, -30, 90, 40}, []Trade{{2, 0, 30}, {3, 0, 20}, {2, 1, 30}}},
		"and a short buyer":      {[]float64{-50, -30, 30, 40}, []Trade{{2, 0, 15}, {3, 0, 20}, {2, 1, 15}}},
		"a seller that drew":     {[]float64{5, -30, 90, 40}, []Trade{{2, 1, 30}}},
	} {
		if diff := cmp.Diff(c.want, Deliver(planned, c.netKW), cmpopts.EquateApprox(0, 1e-9)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestNoHubTradesBeyondItsMeter(t *testing.T) {
	for seed := range uint64(2000) {
		rng := rand.New(rand.NewPCG(seed, 1))
		netKW := make([]float64, 2+rng.IntN(6))
		var planned []Trade
		for buyer := range netKW {
			netKW[buyer] = 20 * rng.NormFloat64()
			for seller := range buyer { // hubs may pass power on
				if rng.IntN(2) == 0 {
					planned = append(planned, Trade{buyer, seller, 20 * rng.Float64()})
				}
			}
		}
		delivered := Deliver(planned, netKW)
		for h, bought := range Bought(len(netKW), delivered) {
			if bought > max(netKW[h], 0)+1e-9 || bought < min(netKW[h], 0)-1e-9 {
				t.Fatalf("seed %d: hub %d buys %g with a draw of %g", seed, h, bought, netKW[h])
			}
		}
		for _, d := range delivered {
			if !slices.ContainsFunc(planned, func(p Trade) bool { return p.Buyer == d.Buyer && p.Seller == d.Seller && p.KW >= d.KW }) {
				t.Fatalf("seed %d: %v was not planned", seed, d)
			}
		}
	}
}
