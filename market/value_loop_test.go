package market_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/market"
)

// planFrom clears the horizon that starts at a time, for a site whose one hub is in a state.
func planFrom(t *testing.T, c *community.Community, from time.Time, state hub.State) *market.Outcome {
	t.Helper()
	var boundaries []time.Time
	for ahead := time.Duration(0); ahead <= c.Site.Horizon; ahead += c.Site.Step {
		boundaries = append(boundaries, from.Add(ahead))
	}
	steps, _, err := c.Forecast.Steps(boundaries)
	if err != nil {
		t.Fatal(err)
	}
	states := []hub.State{state}
	outcome, err := market.Clear(t.Context(), c, market.Horizon{Steps: steps, State: states, BaselineState: states})
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func TestFreeEnergyIsStoredForDarkDaysBeyondTheHorizon(t *testing.T) {
	const days, hoursPerDay = 5, 24
	start := testenv.Time(t, midnight)
	var sun strings.Builder
	sun.WriteString("time,sun\n")
	for h := range (days + 2) * hoursPerDay {
		sunnyDay := h/hoursPerDay == 0 || h/hoursPerDay == days-1
		irradiance := 0
		if sunnyDay && h%hoursPerDay >= 8 && h%hoursPerDay < 16 {
			irradiance = 800
		}
		fmt.Fprintf(&sun, "%s,%d\n", start.Add(time.Duration(h)*time.Hour).Format(time.RFC3339), irradiance)
	}
	c := testsite.Parse(t, fmt.Sprintf(`
step: 1h
horizon: 24h
prices: {buy: 0.30, sell: 0.08}
weather: {irradiance: {file: %q, column: sun}}
hubs:
- name: home
  electricity: 0.3
  connection: {export_kw: 0}
  devices: [{type: battery, capacity_kwh: 30, max_kw: 10}, {type: pv, peak_kw: 10}]`,
		testenv.File(t, "sun.csv", sun.String())))

	state := c.StartStates()[0]
	cost := 0.0
	for h := range days * hoursPerDay {
		step := planFrom(t, c, start.Add(time.Duration(h)*time.Hour), state).Traded.Steps[0]
		state = c.Hubs[0].Advance(state, step.Operations[0], step.Step)
		cost += 0.30 * step.Meters[0].ImportKW
		if step.Operations[0][1].Curtailed && state[0].SOC < 0.999 {
			t.Errorf("hour %d: the sun is curtailed at a state of %g", h, state[0].SOC)
		}
	}
	testenv.Near(t, "the cost", cost, 0, 1e-3)
}

func TestAReadingThatJumpsBelowTheBandCausesNoReversal(t *testing.T) {
	c := testsite.Parse(t, `
step: 15m
horizon: 24h
prices: {buy: {default: 0.30, periods: [{from: "17:00", to: "21:00", value: 0.50}]}, sell: 0.08}
hubs: [{name: home, electricity: 2, devices: [{type: battery, capacity_kwh: 10, max_kw: 5, soc: {min: 0.2}}]}]`)
	peak := testenv.Time(t, "2025-05-05T18:00:00Z")
	// From 21%, the last 0.1 kWh go out within a quarter of an hour.
	for reading, wantKW := range map[float64]float64{0.21: 0.1 * 0.95 * 4, 0.19: 0} {
		outcome := planFrom(t, c, peak, hub.State{{SOC: reading}})
		for i, step := range outcome.Traded.Steps[:12] {
			what := fmt.Sprintf("from %g, the power in step %d", reading, i)
			testenv.Near(t, what, step.Operations[0][0].ElectricKW, wantKW, 1e-3)
			wantKW = 0
		}
	}
}
