package market_test

import (
	"math"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/market"
)

func TestStepsThatCannotBePlannedAreNamed(t *testing.T) {
	site := testsite.Parse(t, "step: 1h\nprices: {buy: 1}\nhubs: [{name: a, electricity: 1}]").Site
	noon := time.Date(2025, time.June, 2, 12, 0, 0, 0, time.UTC)
	for want, spoil := range map[string]func(*forecast.Step){
		"does not start where": func(s *forecast.Step) { s.From = noon },
		"lasts 2h":             func(s *forecast.Step) { s.To = s.To.Add(time.Hour) },
		"0 demands":            func(s *forecast.Step) { s.Hubs = nil },
		"finite":               func(s *forecast.Step) { s.Buy = math.NaN() },
		"irradiance":           func(s *forecast.Step) { s.Irradiance = -1 },
		"heat demand of hub a": func(s *forecast.Step) { s.Hubs[0].HeatKW = -1 },
	} {
		steps := []forecast.Step{
			{From: noon, To: noon.Add(time.Hour), Hubs: make([]forecast.Demand, 1)},
			{From: noon.Add(time.Hour), To: noon.Add(2 * time.Hour), Hubs: make([]forecast.Demand, 1)},
		}
		spoil(&steps[1])
		_, err := market.PlanSteps(t.Context(), site, steps)
		testenv.WantError(t, err, "steps[1]", want)
	}
	_, err := market.PlanSteps(t.Context(), site, nil)
	testenv.WantError(t, err, "at least one step")
}
