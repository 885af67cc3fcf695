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

func TestWhatAStepStatesForSingleDevicesIsChecked(t *testing.T) {
	site := testsite.Parse(t, `
step: 1h
prices: {buy: 1}
weather: {irradiance: 0}
hubs: [{name: a, devices: [{type: pv, peak_kw: 5}, {type: solar_thermal, area_m2: 2}]}]`).Site
	noon := time.Date(2025, time.June, 2, 12, 0, 0, 0, time.UTC)
	plan := func(step forecast.Step) error {
		step.From = noon
		step.To = noon.Add(time.Hour)
		step.Hubs = make([]forecast.Demand, 1)
		_, err := market.PlanSteps(t.Context(), site, []forecast.Step{step})
		return err
	}
	type byDevice = map[string]float64
	for want, step := range map[string]forecast.Step{
		`RoofIrradiance: "a/solar_thermal" is not`: {RoofIrradiance: byDevice{"a/solar_thermal": 1}},
		"RoofIrradiance: a/pv has -1":              {RoofIrradiance: byDevice{"a/pv": -1}},
		`AvailableKW: "pv" is not the hub/device`:  {AvailableKW: byDevice{"pv": 1}},
		"AvailableKW: a/pv has NaN":                {AvailableKW: byDevice{"a/pv": math.NaN()}},
		"AvailableKW: a/pv has +Inf":               {AvailableKW: byDevice{"a/pv": math.Inf(1)}},
	} {
		testenv.WantError(t, plan(step), "steps[0]", want)
	}
	sound := forecast.Step{RoofIrradiance: byDevice{"a/pv": 1}, AvailableKW: byDevice{"a/solar_thermal": 0}}
	if err := plan(sound); err != nil {
		t.Error(err)
	}
}
