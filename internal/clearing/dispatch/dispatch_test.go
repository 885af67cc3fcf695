package dispatch_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

func newSolver(t *testing.T, c *community.Community, hours int) (*dispatch.Solver, error) {
	t.Helper()
	times := []time.Time{testenv.Time(t, "2019-12-02T00:00:00Z")}
	for range hours {
		times = append(times, times[len(times)-1].Add(time.Hour))
	}
	steps, _, err := c.Forecast.Steps(times)
	if err != nil {
		t.Fatal(err)
	}
	return dispatch.NewSolver(c, steps)
}

// checkGradient compares the hypergradient with central differences. It returns
// how far the hubs' response moves it from what fixed volumes would give.
func checkGradient(t *testing.T, c *community.Community, hours int, rate func(a, b int) float64, tolerance float64) (response float64) {
	t.Helper()
	solver, err := newSolver(t, c, hours)
	if err != nil {
		t.Fatal(err)
	}
	surplus := func(a, b int, change float64) (*dispatch.Clearing, float64) {
		rates := trade.NewRates(len(c.Hubs), rate)
		rates[a][b] += change
		rates[b][a] += change
		clearing, err := solver.Clear(t.Context(), c.StartStates(), rates)
		if err != nil {
			t.Fatal(err)
		}
		return clearing, 2*clearing.Volumes().Dot(rates) - clearing.LossCost()
	}
	clearing, _ := surplus(0, 1, 0)
	gradient, volumes := clearing.SurplusGradient(), clearing.Volumes()
	for b := range c.Hubs {
		for a := range b {
			const h = 2e-6
			_, above := surplus(a, b, h)
			_, below := surplus(a, b, -h)
			want := (above - below) / (2 * h)
			testenv.Near(t, fmt.Sprintf("the gradient for hubs %d and %d", a, b), gradient[a][b], want, tolerance*math.Abs(want)+0.5)
			t.Logf("hubs %d and %d: %.3f by the adjoint, %.3f by differences", a, b, gradient[a][b], want)
			response = max(response, math.Abs(gradient[a][b]-2*volumes[a][b]))
		}
	}
	return response
}

func TestHypergradientAgreesWithFiniteDifferences(t *testing.T) {
	places := []float64{0, 3.1, 2.3, 4.7, 4.1}
	checkGradient(t, testsite.Reference(t, "remote-5"), 24, func(a, b int) float64 { return 0.001 * math.Sqrt(math.Abs(places[a]-places[b])) }, 1e-4)
}

func TestHypergradientFollowsAnElasticTrade(t *testing.T) {
	// With losses priced, the far trade stops where its gain meets its marginal losses.
	c := testsite.Parse(t, `
prices: {buy: 0.3, sell: 0.05, gas: 0.11}
feeder: {builtin: ieee33, load_factor: 0}
market: {network_cost: losses}
hubs:
- {name: plant, bus: 18, devices: [{type: chp, max_kw: 1000, electric_efficiency: 0.4, heat_efficiency: 0}]}
- {name: near, bus: 12, electricity: 100}
- {name: far, bus: 2, electricity: 600}`)
	if response := checkGradient(t, c, 1, func(a, b int) float64 { return 0.002 * float64(a+b) }, 0.01); response < 100 {
		t.Errorf("the hubs' response moves the gradient by only %g", response)
	}
}

func TestACollapsingFeederIsAnError(t *testing.T) {
	const site = "prices: {buy: 0.3}\nfeeder: {builtin: ieee33, load_factor: %d}\nhubs: [{name: a, bus: 18, electricity: 50000}]"
	_, err := newSolver(t, testsite.Parse(t, fmt.Sprintf(site, 20)), 1)
	testenv.WantError(t, err, "2019-12-02T00:00:00Z", "load factor of 20")

	c := testsite.Parse(t, fmt.Sprintf(site, 0))
	solver, err := newSolver(t, c, 1)
	if err != nil {
		t.Fatal(err)
	}
	_, err = solver.Baseline(t.Context(), c.StartStates())
	testenv.WantError(t, err, "the baseline", "2019-12-02T00:00:00Z")
}

func TestAPlanThatWouldCollapseTheFeederIsHeldAtItsLimit(t *testing.T) {
	c := testsite.Parse(t, `
prices: {buy: 0.1, gas: 0.2}
feeder: {builtin: ieee33, load_factor: 0, voltage: {min: 0.95}}
hubs: [{name: a, bus: 18, heat: 90000, devices: [{type: heat_pump, max_kw: 90000}, {type: boiler, max_kw: 90000}]}]`)
	solver, err := newSolver(t, c, 1)
	if err != nil {
		t.Fatal(err)
	}
	d, err := solver.Baseline(t.Context(), c.StartStates())
	if err != nil {
		t.Fatal(err)
	}
	lowest, _ := d.Steps[0].Voltages()
	testenv.Near(t, "the lowest voltage", lowest, 0.95, 1e-4)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := solver.Baseline(cancelled, c.StartStates()); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled solve gives %v", err)
	}
}
