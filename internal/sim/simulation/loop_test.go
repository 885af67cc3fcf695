package simulation

import (
	"fmt"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

func TestTheHarnessShowsTheTruthAtEachTick(t *testing.T) {
	const site = "{step: 15m, prices: {buy: 0.3}, hubs: [{name: a, electricity: %d}]}"
	var ticks []Tick
	s := Simulation{
		Span:          study(t, "2025-05-05T00:00:00Z", 1).Span,
		Truth:         testsite.Parse(t, fmt.Sprintf(site, 6)),
		Imperfections: emulator.Imperfections{Hubs: map[string]emulator.HubImperfections{"a": {NoiseKW: 1}}},
		TickEvery:     10 * time.Second,
		WatchTick:     func(tick Tick) { ticks = append(ticks, tick) },
	}
	result, err := s.Run(t.Context(), testsite.Parse(t, fmt.Sprintf(site, 1)))
	if err != nil || len(ticks) != 360 {
		t.Fatal(len(ticks), err)
	}
	testenv.Near(t, "the cost", result.Cost(), 6*0.3, 1e-9)
	testenv.Near(t, "the draw that is expected before any reading", ticks[0].Setpoints["a"].NetKW, 1, 1e-9)
	for i, tick := range ticks[1:] {
		testenv.Near(t, "the draw", tick.DrawKW["a"], 6, 1e-9)
		testenv.Near(t, "the demand", tick.States["a"].ElectricityKW.Value, 6, 1e-9)
		if tick.Time.Sub(ticks[i].Time) != s.TickEvery || !tick.Setpoints["a"].Holds(tick.Time) {
			t.Fatalf("after a tick at %v comes %+v", ticks[i].Time, tick)
		}
	}
}

// The battery is lossless and only discharges, so its output and its wear follow from its fall in charge.
func TestOwnCostsAndPlayedStepsShowWhatDevicesReallyDid(t *testing.T) {
	c := testsite.Parse(t, `{step: 1h, prices: {buy: 0.3, sell: 0.1}, hubs: [{name: a, electricity: 2, devices: [
{type: battery, capacity_kwh: 200, max_kw: 9, efficiency: 1, wear_cost: 0.02, soc: {end: 0}}]}]}`)
	weak := emulator.HubImperfections{Devices: map[string]emulator.DeviceImperfections{"battery": {Shortfall: 0.5}}}
	playedKWh := 0.0
	result, err := Simulation{
		Span:          study(t, "2025-05-05T00:00:00Z", 3).Span,
		Imperfections: emulator.Imperfections{Hubs: map[string]emulator.HubImperfections{"a": weak}},
		WatchPlayed:   func(step plan.Step) { playedKWh += step.Hubs[0].Planned[0].ElectricKW * step.Hours() },
	}.Run(t.Context(), c)
	givenKWh := -result.StoredValue["a"] / 0.2
	if err != nil || givenKWh < 1 {
		t.Fatal(givenKWh, err)
	}
	testenv.Near(t, "the energy played", playedKWh, givenKWh, 1e-6)
	testenv.Near(t, "the wear", result.OwnCost, 0.02*givenKWh, 1e-6)
}
