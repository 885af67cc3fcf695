package hub

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestThePriceIsThatOfTheMarginalSource(t *testing.T) {
	s := newScenario(t, 3, "{type: pv, peak_kw: 10}", "{type: generator, max_kw: 4, fuel: {linear: 2}}")
	s.steps[0].From = hour(0.75)
	s.setSun(500, 500, 500)
	s.setElectricity(12, 7, 2)
	p := s.solve()
	for i, want := range []float64{0.3, 0.2, 0.1} { // the retailer's, the generator's, and the export's
		testenv.Near(t, "the price", p.model.Price(p.solution, i), want, 1e-6)
	}
	if want := []bool{false, true, true}; !slices.Equal(p.model.CanExport, want) {
		t.Errorf("Exports is %v, want %v", p.model.CanExport, want)
	}
}

func TestASellPriceAboveTheBuyPriceEarnsNothing(t *testing.T) {
	s := newScenario(t, 1)
	s.setElectricity(10)
	s.steps[0].Sell = 0.5
	p := s.solve()
	p.wantDraw(10)
	testenv.Near(t, "the cost", p.solution.Objective, 10*0.3, tolerance)
}

// randomScenario draws some of the examples, and their conditions. A last boiler can meet any demand.
func randomScenario(t *testing.T, seed uint64) *scenario {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 0))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }

	var devices []string
	for _, name := range slices.Sorted(maps.Keys(examples)) {
		for i, keys := range examples[name] {
			if random.IntN(2) == 0 {
				devices = append(devices, fmt.Sprintf("{name: %s%d, type: %[1]s, %[3]s}", name, i, keys))
			}
		}
	}
	s := newScenario(t, 6, append(devices, backupBoiler)...)
	for i := range s.steps {
		step := &s.steps[i]
		step.Buy = between(-0.1, 0.6)
		step.Sell = step.Buy - between(0, 0.2)
		step.Irradiance = max(between(-300, 1000), 0)
		step.Temperature = between(-10, 20)
		step.Hubs[0] = forecast.Demand{ElectricityKW: between(0, 15), HeatKW: between(0, 20)}
	}
	for i, d := range s.hub.Devices {
		if d.Flexible {
			s.start[i].Session = stay(between(0, 2), between(3, 8), between(0, 30))
		}
	}
	return s
}

func TestElectricityAndHeatBalanceInRandomHubs(t *testing.T) {
	for seed := range uint64(100) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s := randomScenario(t, seed)
			p := s.solve()
			state := s.start
			for i, step := range s.steps {
				electricKW := p.solution.Value(p.model.Net[i])
				heatKW := 0.0
				for _, op := range p.operations[i] {
					electricKW += op.ElectricKW
					heatKW += op.HeatKW
				}
				testenv.Near(t, "the electricity supplied", electricKW, step.Hubs[0].ElectricityKW, tolerance)
				testenv.Near(t, "the heat supplied", heatKW, step.Hubs[0].HeatKW, tolerance)

				// A store that charged and discharged at once would hold less than its net power explains.
				state = s.hub.Advance(state, p.operations[i], step)
				for k, op := range p.operations[i] {
					testenv.Near(t, s.hub.Devices[k].Name+"'s state of charge", op.SOC, state[k].SOC, tolerance)
				}
			}
		})
	}
}
