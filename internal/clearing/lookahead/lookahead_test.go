package lookahead

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

var midnight = time.Date(2025, time.May, 5, 0, 0, 0, 0, time.UTC)

func hour(h int) time.Time { return midnight.Add(time.Duration(h) * time.Hour) }

func garage(t *testing.T, arrivals string) *config.Site {
	t.Helper()
	site, err := config.Load(testenv.File(t, "site.yaml", "step: 1h\nprices: {buy: 1}\nhubs: [{name: a, devices: [{name: car, type: flexible_load, max_kw: 10, arrivals: {"+arrivals+"}}]}]"))
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func hours(from, to int) (steps []forecast.Step) {
	for h := from; h < to; h++ {
		steps = append(steps, forecast.Step{From: hour(h), To: hour(h + 1), Buy: 0.3, Sell: 0.1, Hubs: []forecast.Demand{{ElectricityKW: float64(h)}}})
	}
	return steps
}

func TestDrawnSessionsHaveTheirStatisticsAndNeverOverlap(t *testing.T) {
	const days = 8000
	site := garage(t, `arrival: "05:00", departure: "15:00", spread: poisson, grace: 9h, chance: 0.5, energy_kwh: {min: 2, max: 8}`)
	sessions := Draw(site, 0, 0, 1, midnight, hour(24*days))
	var arrivals, energies []float64
	for k, s := range sessions {
		arrivals, energies = append(arrivals, float64(s.Arrival.Hour())), append(energies, s.EnergyKWh)
		if k > 0 && s.Arrival.Before(sessions[k-1].Deadline) || !s.Departure.After(s.Arrival) || s.Deadline.Before(s.Departure) {
			t.Fatalf("%+v follows %+v", s, sessions[k-1])
		}
	}
	mean, variance := stat.MeanVariance(arrivals, nil)
	testenv.Near(t, "the mean arrival", mean, 5, 0.1)
	testenv.Near(t, "its variance", variance, 5, 0.3)
	testenv.Near(t, "the mean energy", stat.Mean(energies, nil), 5, 0.1)
	testenv.Near(t, "the share of days", float64(len(sessions))/days, 0.5, 0.02)
	if later := Draw(site, 0, 0, 1, sessions[9].Arrival, sessions[10].Arrival); len(later) != 1 || later[0] != sessions[9] {
		t.Errorf("another span gives %+v, and not %+v", later, sessions[9])
	}
}

func TestASessionIsLessExpectedTheLongerItStaysAway(t *testing.T) {
	site := garage(t, `arrival: "18:00", departure: "07:00", spread: 2h, chance: 0.5, energy_kwh: 30`)
	coming := func(now int, announced hub.Session) []hub.Session {
		return Prepare(site, "expected", []hub.State{{{Session: announced}}}, hours(now, now+20))[0][0].Coming
	}
	if got := coming(8, hub.Session{}); len(got) != 1 || got[0] != (hub.Session{Arrival: hour(18), Departure: hour(31), Deadline: hour(31), EnergyKWh: 15, MaxKW: 10}) {
		t.Errorf("in the morning: %+v", got)
	}
	// Of those that come, 40% do so after 18:30, and on average at 20:30.
	got := coming(18, hub.Session{})
	if testenv.Near(t, "the energy at 18:00", got[0].EnergyKWh, 30*0.2/0.7, 1); got[0].Arrival.Sub(hour(20)).Abs() > time.Hour {
		t.Errorf("at 18:00: %+v", got)
	}
	if got := coming(16, hub.Session{Arrival: hour(15)}); got != nil {
		t.Errorf("after it has come: %+v", got)
	}
}

func TestTheGradientMatchesFiniteDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func(rows, columns int) *mat.Dense {
		m := mat.NewDense(rows, columns, nil)
		m.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, m)
		return m
	}
	n, x, want := newNetwork(random, 3, 9, 8, 2), noise(7, 3), noise(7, 2)
	loss, gradient := n.gradient(x, want)
	for k, l := range n {
		for j := range l.Weights {
			l.Weights[j] += 1e-7
			moved, _ := n.gradient(x, want)
			l.Weights[j] -= 1e-7
			testenv.Near(t, fmt.Sprint("layer ", k, ", weight ", j), gradient[k].Weights[j], (moved-loss)/1e-7, 1e-5)
		}
	}
}

// situation has demands of 0 to 3 kW, and a car that lacks 6 kWh of 8, until 03:00.
func situation(site *config.Site) Situation {
	h, state := hub.New(site.Hubs[0], site.Step)
	state[0] = hub.DeviceState{Session: hub.Session{Arrival: midnight, Departure: hour(3), Deadline: hour(4), EnergyKWh: 8, MaxKW: 10}, DeliveredKWh: 2}
	return Situation{site, []*hub.Hub{h}, []hub.State{state}, hours(0, 4)}
}

const usual = `arrival: "18:00", departure: "07:00", energy_kwh: 30`

// Saved models rest on these.
func TestFeaturesKeepTheirMeaning(t *testing.T) {
	want := []float64{0, 1, 0.5, math.Sqrt(0.75), math.Sqrt2, 0.3, 0.1, 0, 2, 1.5, 0, 2, 0, 0, 3, 3, 3, 3, 3, 6, 0}
	if diff := cmp.Diff(want, situation(garage(t, usual)).features().RawRowView(1), cmpopts.EquateApprox(0, 1e-4)); diff != "" {
		t.Error(diff)
	}
}

func TestAModelOfVersion1OpensAndADamagedOneDoesNot(t *testing.T) {
	// Its one unit takes a tenth of the ninth feature, which is the demand.
	const scale = `{"mean": 0, "deviation": 1, "min": -9, "max": 9}`
	site, text := garage(t, usual), `{"version": 1, "site": ["steps of 1h0m0s over 24h0m0s in UTC", "1 hubs", "hub a at bus 0 with 1 devices", "a/car: flexible_load, max_kw 10"],
"inputs": [`+strings.Repeat(scale+",", 20)+scale+`], "outputs": [{"mean": 0.5, "deviation": 1, "min": 0, "max": 0.75}],
"layers": [{"outputs": 1, "weights": [0,0,0,0,0,0,0,0,0.1,0,0,0,0,0,0,0,0,0,0,0,0,0]}]}`
	m, err := Load(testenv.File(t, "model.json", text), site)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([][]float64{nil, {0.22}, {0.24}, {0.25}}, m.Prices(situation(site)), cmpopts.EquateApprox(0, 1e-12)); diff != "" {
		t.Error(diff)
	}
	for _, c := range [][3]string{
		{`"version": 1`, `"version": 2`, "a later release"}, {"0.1,", "", "damaged"}, {`"outputs": 1`, `"outputs": 0`, "damaged"}, {"]}]}", "", "damaged"},
		{`"deviation": 1`, `"deviation": 0`, "damaged"}, {"max_kw 10", "max_kw 11", "no longer fits"}, {`10"]`, `10", "hub b"]`, "no longer fits"},
	} {
		_, err := Load(testenv.File(t, "model.json", strings.Replace(text, c[0], c[1], 1)), site)
		testenv.WantError(t, err, "model.json", c[2])
	}
}
