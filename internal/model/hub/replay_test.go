package hub

import (
	"fmt"
	"testing"

	"github.com/peerwatt/peerwatt/forecast"
)

func TestReplayTurnsTheHeatSourcesInOrder(t *testing.T) {
	// The devices are listed against the thermostat's order, which must not depend on theirs.
	h := newScenario(t, 1,
		"{type: heat_store, capacity_kwh: 10, max_kw: 5}",
		"{type: chp, max_kw: 4, electric_efficiency: 0.4, heat_efficiency: 0.4}",
		"{type: solar_thermal, area_m2: 10}",
		"{type: heat_dump, max_kw: 2}",
		"{type: heat_pump, max_kw: 4, cop: 2}",
		"{type: boiler, max_kw: 4, efficiency: 0.8}").hub
	planned := []Operation{ // 8 kW of heat in all
		{HeatKW: 1},
		{HeatKW: 2, ElectricKW: 2, GasKW: 5},
		{HeatKW: 2},
		{HeatKW: -1},
		{HeatKW: 2, ElectricKW: -1},
		{HeatKW: 2, GasKW: 2.5},
	}
	availableKW := []float64{0, 0, 2, 0, 0, 0}

	for demandKW, want := range map[float64][]float64{
		// Store, CHP, collector, dump, heat pump and boiler.
		0:  {1, 1, 0, -2, 0, 0},
		2:  {1, 2, 1, -2, 0, 0},
		3:  {1, 2, 2, -2, 0, 0},
		5:  {1, 2, 2, -1, 1, 0},
		7:  {1, 2, 2, -1, 2, 1},
		8:  {1, 2, 2, -1, 2, 2},
		9:  {1, 2, 2, -1, 2, 3},
		11: {1, 2, 2, -1, 3, 4},
		13: {1, 2, 2, 0, 4, 4},
		14: {1, 3, 2, 0, 4, 4},
		99: {1, 4, 2, 0, 4, 4},
	} {
		demand := forecast.Demand{HeatKW: demandKW}
		operations := h.Replay(planned, demand, availableKW, 0)
		var heatKW []float64
		for _, op := range operations {
			heatKW = append(heatKW, op.HeatKW)
		}
		what := fmt.Sprintf("at %g kW of demand, ", demandKW)
		wantAll(t, what+"the heat", heatKW, want...)

		chpKW, heatPumpKW, boilerKW := want[1], want[4], want[5]
		netKW, gasKW := Totals(demand, operations)
		wantAll(t, what+"the draw and the gas", []float64{netKW, gasKW}, heatPumpKW/2-chpKW, chpKW/0.4+boilerKW/0.8)
	}
}

func TestReplayUsesTheSunThatCameUnlessThePlanCurtails(t *testing.T) {
	h := newScenario(t, 1, "{type: pv, peak_kw: 10}").hub
	replayKW := func(curtailed bool, availableKW float64) float64 {
		planned := []Operation{{ElectricKW: 5, Curtailed: curtailed}}
		return h.Replay(planned, forecast.Demand{}, []float64{availableKW}, 0)[0].ElectricKW
	}
	wantAll(t, "uncurtailed", []float64{replayKW(false, 3), replayKW(false, 8)}, 3, 8)
	wantAll(t, "curtailed", []float64{replayKW(true, 3), replayKW(true, 8)}, 3, 5)
}
