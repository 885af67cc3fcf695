package ledger

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/plan"
)

func TestRoundedPaymentsStillSumToZero(t *testing.T) {
	for code, unit := range map[string]float64{"EUR": 0.01, "JPY": 1, "KWD": 0.001, "ZZZ": 0.01} {
		rng := rand.New(rand.NewPCG(1, 1))
		for range 500 {
			payments := make([]float64, 2+rng.IntN(9))
			for i := range payments[1:] {
				payments[i+1] = 1000 * rng.NormFloat64() * float64(rng.IntN(3))
				payments[0] -= payments[i+1]
			}
			total := 0.0
			for i, rounded := range minorUnitsOf(code).roundBalanced(payments) {
				units := math.Round(rounded / unit)
				if total += units; math.Abs(rounded/unit-units) > 1e-6 || math.Abs(rounded-payments[i]) >= unit {
					t.Fatalf("%s: %v became %v", code, payments[i], rounded)
				}
			}
			if total != 0 {
				t.Fatalf("%s: %v leave %v units", code, payments, total)
			}
		}
	}
}

func TestManySmallTariffsKeepTheirTotal(t *testing.T) {
	b := Booking{Hubs: make([]BookedHub, 101)}
	b.To = b.From.Add(time.Hour)
	for h := range b.Hubs {
		if b.Hubs[h].Name = fmt.Sprint(h); h%2 == 1 {
			b.Trades = append(b.Trades, Trade{Trade: plan.Trade{Buyer: h, Seller: h + 1, Tariff: 0.004}, KW: 1})
		}
	}
	if p := tariffPeriod([]Booking{b}, minorUnitsOf("EUR")); p.TariffRevenue != 0.4 || p.TariffPaid["0"] != 0 {
		t.Errorf("100 hubs that owe 0.004 each pay %v, and the one that owes nothing %v", p.TariffRevenue, p.TariffPaid["0"])
	}
}
