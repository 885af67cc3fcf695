package market_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// plant is a CHP of 20 kW with a least run of three hours, a boiler and a heat store. Its neighbour only buys.
type plant struct {
	leastKW, storeKWh, rampKW float64
	buy, electricity, heat    []float64
	openEnd                   bool // of the heat store, which otherwise ends at least half full
}

const plantSell, plantGas = 0.08, 0.1

func (p plant) site(clearing string) string {
	soc := "{end: 0.5}"
	if p.openEnd {
		soc = "{}"
	}
	return fmt.Sprintf(`prices: {buy: %s, sell: %g, gas: %g}
market: {clearing: %s, tariff: {policy: constant, value: 0}}
hubs:
- {name: b, electricity: %s}
- name: a
  heat: %s
  devices:
  - {type: chp, max_kw: 20, electric_efficiency: 0.4, heat_efficiency: 0.4, min_load: %g, min_run: 3h, ramp_kw: %g}
  - {type: boiler, max_kw: 50, efficiency: 1}
  - {type: heat_store, capacity_kwh: %g, max_kw: 20, efficiency: 1, soc: %s}`,
		byHour(p.buy...), plantSell, plantGas, clearing, byHour(p.electricity...), byHour(p.heat...),
		p.leastKW/20, p.rampKW, p.storeKWh, soc)
}

// cost returns the least with the CHP on in the steps of a pattern, by an LP of its own.
func (p plant) cost(t *testing.T, pattern int) float64 {
	var lp qp.Problem
	level, before, run, costs := lp.Var(p.storeKWh/2, p.storeKWh/2), lp.Free(), 0, []qp.Term{}
	for i := range p.buy {
		on, kw, reach := pattern>>i&1 == 1, lp.Var(0, 0), max(p.rampKW, p.leastKW)
		switch {
		case on && run > 0:
			reach = p.rampKW
		case !on && run > 0 && run < 3:
			return math.Inf(1)
		}
		if run++; on {
			kw = lp.Var(p.leastKW, 20)
		} else {
			run = 0
		}
		boiler, bought, sold, next := lp.Var(0, 50), lp.Var(0, qp.Inf), lp.Var(0, qp.Inf), lp.Var(0, p.storeKWh)
		lp.Between(-reach, reach, kw.Times(1), before.Times(-1))
		lp.Between(-20, 20, next.Times(1), level.Times(-1))
		lp.Equal(p.heat[i], kw.Times(1), boiler.Times(1), level.Times(1), next.Times(-1))
		lp.Equal(p.electricity[i], kw.Times(1), bought.Times(1), sold.Times(-1))
		level, before, costs = next, kw, append(costs, kw.Times(plantGas/0.4), boiler.Times(plantGas), bought.Times(p.buy[i]), sold.Times(-plantSell))
	}
	if p.openEnd {
		const heatValue = plantGas / 2 // the boiler is the cheapest source
		start := lp.Var(p.storeKWh/2, p.storeKWh/2)
		costs = append(costs, level.Times(-heatValue), start.Times(heatValue))
	} else {
		lp.Between(p.storeKWh/2, qp.Inf, level.Times(1))
	}
	for _, c := range costs {
		lp.Cost(c.Var, c.Coefficient)
	}
	solution, err := lp.Solve(t.Context())
	if err != nil { // the pattern makes too much heat
		return math.Inf(1)
	}
	total := 0.0
	for _, c := range costs {
		total += c.Coefficient * solution.Value(c.Var)
	}
	return total
}

func TestChosenRunsCostLittleMoreThanTheBest(t *testing.T) {
	t.Run("stated end", func(t *testing.T) { checkRuns(t, 60, false) })
	t.Run("open end", func(t *testing.T) { checkRuns(t, 30, true) })
}

func checkRuns(t *testing.T, days int, openEnd bool) {
	t.Helper()
	const steps = 10
	random, mean, worst := rand.New(rand.NewPCG(1, 1)), map[string]float64{}, map[string]float64{}
	for day := range days {
		p := plant{leastKW: []float64{10, 15, 20}[day%3], storeKWh: []float64{2, 20, 40, 80}[day%4], rampKW: []float64{4, 99, 99, 99, 99}[day%5]}
		p.openEnd = openEnd
		neighbourKW := 10 + 70*random.Float64()
		for range steps {
			p.buy, p.electricity, p.heat = append(p.buy, 0.1+0.3*random.Float64()), append(p.electricity, neighbourKW*random.Float64()), append(p.heat, 25*random.Float64())
		}
		p.heat[steps-1] = 20 // so that a run which the horizon cuts short could go on
		best := math.Inf(1)
		for pattern := range 1 << steps {
			best = min(best, p.cost(t, pattern))
		}
		for _, clearing := range []string{"central", "admm"} {
			r := hourly(t, steps, p.site(clearing))
			_, got := r.total()
			excess := got/best - 1
			mean[clearing] += excess / float64(days)
			worst[clearing] = max(worst[clearing], excess)
			if got < best-1e-3 || mentions(r.plan.Warnings, "hub a:") {
				t.Errorf("day %d by %s costs %g, and the best %g: %q", day, clearing, got, best, r.plan.Warnings)
			}
		}
	}
	for clearing, limit := range map[string]float64{"central": 0.001, "admm": 0.003} {
		if t.Logf("%s costs %.2f%% more than the best on average, and %.2f%% at worst", clearing, 100*mean[clearing], 100*worst[clearing]); mean[clearing] > limit {
			t.Error("that is too much")
		}
	}
}
