package market

import (
	"context"
	"math"
	"testing"

	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// curve is what one hub buys from hub 0: a volume that falls linearly with the
// rate, and is lost altogether from a rate of cliff.
type curve struct{ kwh, slope, lossCost, cliff float64 }

// curves is a community whose response can be worked out by hand.
type curves []curve

func (c curves) respond(_ context.Context, rates trade.Rates) (*response, error) {
	r, gradient := &response{rates: rates, volumes: trade.Uniform(len(rates), 0)}, trade.Uniform(len(rates), 0)
	for i, each := range c {
		rate := min(rates[0][i+1], each.kwh/each.slope, each.cliff)
		r.hubCost += 2 * rate * (each.kwh - each.slope*rate/2)
		if kwh := each.kwh - each.slope*rate; kwh > 0 && rate < each.cliff {
			r.volumes[0][i+1], gradient[0][i+1] = kwh, 2*kwh-each.slope*(2*rate-each.lossCost)
			r.revenue, r.extraLossCost = r.revenue+2*rate*kwh, r.extraLossCost+each.lossCost*kwh
		}
	}
	r.gradient = func() trade.Rates { return gradient }
	return r, nil
}

// searchOn starts a search with the hubs at some places on a line.
func searchOn(t *testing.T, c curves, places ...float64) (search, trade.Rates) {
	t.Helper()
	floor, err := c.respond(t.Context(), trade.Uniform(len(places), 0))
	if err != nil {
		t.Fatal(err)
	}
	return search{c, floor}, trade.NewRates(len(places), func(a, b int) float64 { return math.Abs(places[a] - places[b]) })
}

func TestRecoverFindsTheLeastRateFromAnyStart(t *testing.T) {
	// Each side pays half the loss cost of 0.02. From 0.05 on, nobody trades.
	s, distance := searchOn(t, curves{{1000, 20000, 0.02, 1}}, 0, 1)
	for _, start := range []float64{0, 0.001, 0.03, 0.2} {
		r, err := s.leastRecovering(t.Context(), distance, start)
		if err != nil {
			t.Fatal(err)
		}
		testenv.Near(t, "the rate", r.rates[0][1], 0.01002, 0.00002)
	}
}

func TestRecoverStopsAtAJumpInVolume(t *testing.T) {
	// The lossy trade would need a rate of 0.05, but ends at 0.01.
	s, distance := searchOn(t, curves{{1000, 1, 0.1, 0.01}, {1000, 1, 0.001, 1}}, 0, 1, -1)
	r, err := s.leastRecovering(t.Context(), distance, 0)
	if err != nil || !r.overRecovers() {
		t.Fatalf("got %+v and %v", r, err)
	}
	testenv.Near(t, "the rate", r.rates[0][1], 0.01, 0.01*jumpWidth)
}

func TestImproveSparesTheTradeThatRatesWouldStop(t *testing.T) {
	// The far trade reacts strongly, and causes no more losses than the near one.
	s, distance := searchOn(t, curves{{1000, 1, 0.02, 1}, {1000, 30000, 0.02, 1}}, 0, 1, 4)
	first, err := s.leastRecovering(t.Context(), distance, 0)
	if err != nil {
		t.Fatal(err)
	}
	best, err := s.improve(t.Context(), distance, first)
	if err != nil {
		t.Fatal(err)
	}
	if best.hubCost > 0.99*first.hubCost {
		t.Errorf("the cost went from %g to %g", first.hubCost, best.hubCost)
	}
	testenv.Near(t, "the share recovered", best.revenue/best.extraLossCost, 1.005, 0.005)
	near, between, far := best.rates[0][1], best.rates[1][2], best.rates[0][2]
	if !(near < between && between < far && far <= near+between) {
		t.Errorf("the rates for the distances 1, 3 and 4 are %g, %g and %g", near, between, far)
	}
}
