package training

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

var monday = time.Date(2025, time.May, 5, 0, 0, 0, 0, time.UTC)

// A kWh costs 1 + kW/2 on average. The van needs 24 kWh from 00:00 to 12:00, and the car 24 from 06:00.
const depot = `{step: 3h, prices: {buy: 50, gas: 1}, hubs: [
{name: van, devices: [{type: flexible_load, max_kw: 8, arrivals: {arrival: "00:00", departure: "12:00", spread: 0, energy_kwh: 24}}]},
{name: car, devices: [{type: flexible_load, max_kw: 8, arrivals: {arrival: "06:00", departure: "12:00", spread: 0, energy_kwh: 24}}]},
{name: plant, devices: [{type: generator, max_kw: 20, fuel: {linear: 1, quadratic: 0.5}}]}]}`

func compare(t *testing.T, site string, samples, days int) (*lookahead.Model, map[string]Score) {
	t.Helper()
	s := Study{Community: testsite.Parse(t, site), From: monday, Days: 8, Seed: 1}
	model, err := s.Train(t.Context(), samples)
	if err != nil {
		t.Fatal(err)
	}
	c, err := s.Compare(t.Context(), model, days, 0)
	if err != nil {
		t.Fatal(err)
	}
	scores := map[string]Score{}
	for _, score := range c.Policies {
		scores[score.Policy] = score
	}
	return model, scores
}

func TestEachPolicyCostsWhatAHandCalculationGives(t *testing.T) {
	_, scores := compare(t, depot, 12, 4)
	for policy, want := range map[string]float64{
		"hindsight": 48 + 12*4*4/2, "expected": 48 + 12*4*4/2, // 4 kW throughout
		"announced": 48 + (6*2*2+6*6*6)/2, // 2 kW until the car comes
		"immediate": 48 + 6*8*8/2,
	} {
		testenv.Near(t, policy, scores[policy].Cost, want, 1e-3)
	}
	testenv.Near(t, "the learned policy's excess", scores["learned"].Excess, 0, 0.01)
}

func TestHindsightsPricesAreTheMarginalCosts(t *testing.T) {
	s := Study{Community: testsite.Parse(t, depot), From: monday, Days: 1}
	w, err := s.drawEpisode(sample{arrivalsFrom: s.Community.Site}, 0)
	if err != nil {
		t.Fatal(err)
	}
	best, err := w.hindsight(t.Context(), lookahead.Situation{States: w.StartStates(), Steps: w.steps})
	if err != nil {
		t.Fatal(err)
	}
	testenv.Near(t, "the plant's price", best.Prices()[2][2], 1+4, 1e-3)
	// The tie-break on trades is 0.01 at this buy price.
	testenv.Near(t, "the price of the car, which has yet to come", best.Prices()[0][1], 1+4, 0.02)
}

func TestNoPolicyBeatsHindsightOrMissesADeadline(t *testing.T) {
	for seed := range uint64(3) {
		// Hindsight is the least cost only where nothing else weighs in.
		site := strings.NewReplacer("spread: 0", "spread: 3h, grace: 3h", "max_kw: 8", fmt.Sprint("max_kw: 8, lateness_cost: ", 0.1+float64(seed)),
			"{type: generator", "{type: battery, capacity_kwh: 9, max_kw: 2}, {type: generator").Replace(depot)
		_, scores := compare(t, site, 12+int(seed), 8)
		for _, score := range scores {
			if score.Excess < -1e-4 || score.ShortKWh > 1e-3 {
				t.Errorf("seed %d: %+v", seed, score)
			}
		}
	}
}

func TestTheCoreCountChangesNoModel(t *testing.T) {
	site := strings.ReplaceAll(depot, "spread: 0", "spread: 2h")
	many, _ := compare(t, site, 20, 1)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one, _ := compare(t, site, 20, 1)
	if diff := cmp.Diff(many, one); diff != "" {
		t.Errorf("%.900s", diff)
	}
}

func TestOnThePapersProsumersTheLearnedPolicyIsNearHindsight(t *testing.T) {
	site, err := os.ReadFile("../../../examples/papers/twelve-prosumers.yaml")
	if err != nil {
		t.Fatal(err)
	}
	if _, scores := compare(t, string(site), 30, 8); scores["learned"].Excess > 0.05 || scores["learned"].Cost > scores["announced"].Cost {
		t.Errorf("%+v", scores)
	}
}

// Both cars would charge in the cheap hours, but their line carries little more than one.
const street = `{step: 3h, feeder: {builtin: ieee33, load_factor: 0.01, ratings: [{from: 16, to: 17, kva: 9}]},
prices: {buy: {default: 0.3, periods: [{from: "06:00", to: "09:00", value: 0.15}]}}, hubs: [
{name: a, bus: 17, devices: [{type: flexible_load, max_kw: 11, arrivals: {arrival: "00:00", departure: "09:00", spread: 0, energy_kwh: {min: 20, max: 30}}}]},
{name: b, bus: 18, devices: [{type: flexible_load, max_kw: 11, arrivals: {arrival: "00:00", departure: "09:00", spread: 0, energy_kwh: {min: 20, max: 30}}}]}]}`

func TestTheLearnedPolicyPutsOffNoMoreThanTheFeederCanCarryLater(t *testing.T) {
	if _, scores := compare(t, street, 12, 4); scores["learned"].ShortKWh > 0.01 || scores["learned"].Excess < -1e-4 {
		t.Errorf("%+v", scores)
	}
}

// Without the second car in view, the first leaves it too little of the line.
func TestAPolicyGainsNothingByLeavingALoadShortOrLate(t *testing.T) {
	site := strings.Replace(street, `18, devices: [{type: flexible_load, max_kw: 11, arrivals: {arrival: "00:00"`, `18, devices: [{type: flexible_load, max_kw: 11, arrivals: {arrival: "06:00"`, 1)
	for _, grace := range []string{"spread: 0", "spread: 0, grace: 6h"} {
		_, scores := compare(t, strings.NewReplacer("spread: 0", grace, "{min: 20, max: 30}", "20").Replace(site), 4, 4)
		if s := scores["announced"]; s.ShortKWh+s.Lateness < 1 || s.Excess < 0.1 {
			t.Errorf("%s: %+v", grace, scores)
		}
	}
}
