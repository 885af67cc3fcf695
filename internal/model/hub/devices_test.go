package hub

import (
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestABoilerBurnsItsHeatOverItsEfficiency(t *testing.T) {
	s := newScenario(t, 2, "{type: boiler, max_kw: 20, efficiency: 0.8}")
	s.setHeat(8, 20)
	p := s.solve()
	p.wantHeat(0, 8, 20)
	p.wantGas(0, 10, 25)
	p.wantWarnings()
	testenv.Near(t, "the cost", p.solution.Objective, 35*0.1, tolerance)
}

func TestAHeatPumpsCOPFallsWithTheLift(t *testing.T) {
	s := newScenario(t, 4, "{type: heat_pump, max_kw: 12, cop: 2, supply_temperature: 37}")
	s.setHeat(12, 12, 12, 12)
	// The lifts are the rated 30 K, 40 K, the least lift of 15 K, and 75 K, at which the COP stops at 1.
	s.setTemperature(7, -3, 30, -38)
	s.solve().wantElectricity(0, -12/2.0, -12/1.5, -12/4.0, -12)
}

func TestTheCheaperSourceOfHeatRunsFirst(t *testing.T) {
	s := newScenario(t, 2, "{type: heat_pump, max_kw: 6, cop: 3}", "{type: boiler, max_kw: 20, efficiency: 0.8}")
	s.setHeat(10, 10)
	s.setBuy(0.3, 0.45) // the heat pump's heat costs 0.1 and then 0.15, and the boiler's 0.125
	p := s.solve()
	p.wantHeat(0, 6, 0)
	p.wantHeat(1, 4, 10)
	p.wantDraw(2, 0)
}

func TestACHPRunsAsFarAsItsHeatCanGo(t *testing.T) {
	const chp = "{type: chp, max_kw: 8, electric_efficiency: 0.4, heat_efficiency: 0.5}"
	s := newScenario(t, 3, chp, "{type: heat_dump, max_kw: 3}")
	s.setElectricity(20, 20, 20)
	s.setHeat(5, 9, 5)
	s.setBuy(0.3, 0.3, 0.2) // with its heat dumped, its electricity costs 0.25
	p := s.solve()
	p.wantElectricity(0, 6.4, 8, 4)
	p.wantHeat(0, 8, 10, 5)
	p.wantGas(0, 16, 20, 10)
	p.wantHeat(1, -3, -1, 0)
	testenv.Near(t, "the most gas", s.hub.Devices[0].MostGasKW(), 20, 1e-9)
}

func TestAGeneratorRunsUntilItsMarginalCostIsThePrice(t *testing.T) {
	// A further kWh costs 0.1 · (2 + 2 · 0.1 · kW), which is 0.3 at 5 kW.
	s := newScenario(t, 3, "{type: generator, max_kw: 10, fuel: {linear: 2, quadratic: 0.1}}")
	s.setElectricity(20, 20, 20)
	s.setBuy(0.15, 0.3, 0.9)
	p := s.solve()
	p.wantElectricity(0, 0, 5, 10)
	p.wantGas(0, 0, 12.5, 30)
	testenv.Near(t, "the most gas", s.hub.Devices[0].MostGasKW(), 30, 1e-9)
}

func TestPVLosesPowerToHeatAndToItsInverter(t *testing.T) {
	s := newScenario(t, 3, "{type: pv, peak_kw: 10, inverter_kw: 9, temperature_coefficient: -0.004}")
	s.setSun(800, 800, 1200)
	s.setTemperature(0, 25, 0) // at 800 W/m2, the cells are at 25 and at 50 °C
	s.solve().wantElectricity(0, 8, 8*0.9, 9)
	testenv.Near(t, "the rating", s.hub.Devices[0].RatingKW, 9, 0)
}

func TestPVIsCurtailedOnlyWhenExportsCostMoney(t *testing.T) {
	s := newScenario(t, 3, "{type: pv, peak_kw: 10}")
	s.setSun(500, 500, 500)
	s.setElectricity(2, 2, 2)
	s.steps[1].Sell = 0
	s.steps[2].Sell = -0.05
	p := s.solve()
	p.wantElectricity(0, 5, 5, 2)
	for i, want := range []bool{false, false, true} {
		if got := p.operations[i][0].Curtailed; got != want {
			t.Errorf("in step %d, Curtailed is %t", i, got)
		}
	}
}

func TestACollectorGivesNoMoreThanTheSunOrTheDemand(t *testing.T) {
	s := newScenario(t, 2, "{type: solar_thermal, area_m2: 20, efficiency: 0.5}", "{type: boiler, max_kw: 20}")
	s.setSun(600, 600)
	s.setHeat(10, 4)
	p := s.solve()
	p.wantHeat(0, 6, 4)
	p.wantHeat(1, 4, 0)
	testenv.Near(t, "the rating", s.hub.Devices[0].RatingKW, 10, 0)
}

func TestAnElasticLoadTakesTheSegmentsThatAreWorthThePrice(t *testing.T) {
	s := newScenario(t, 3, "{type: elastic_load, segments: [{kw: 3, value: 0.4}, {kw: 2, value: 0.2}]}")
	s.setBuy(0.15, 0.3, 0.5)
	p := s.solve()
	p.wantElectricity(0, -5, -3, 0)
	p.wantOwnCost(0, -3*0.4-2*0.2, -3*0.4, 0)
}

func TestAnElasticLoadAveragesTheHoursOfALongStep(t *testing.T) {
	daily := "2, 6" + strings.Repeat(", 0", 22)
	s := newScenario(t, 1, "{type: elastic_load, segments: [{kw: {daily: ["+daily+"]}, value: 1}]}")
	s.steps[0].To = hour(2)
	s.solve().wantElectricity(0, -4)
}
