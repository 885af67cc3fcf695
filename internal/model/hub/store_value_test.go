package hub

import (
	"fmt"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestWhatAStoredKWhIsWorthAtAnOpenEnd(t *testing.T) {
	const (
		battery   = "{type: battery, capacity_kwh: 1, max_kw: 1, efficiency: 0.8, %s}"
		heatStore = "{type: heat_store, capacity_kwh: 1, max_kw: 1, efficiency: 1}"
		boiler    = "{type: boiler, max_kw: 5, efficiency: 0.8}"
		heatPump  = "{type: heat_pump, max_kw: 5, cop: 4}"
		collector = "{type: solar_thermal, area_m2: 9}"
	)
	plain := fmt.Sprintf(battery, "wear_cost: 0")
	for name, c := range map[string]struct {
		devices         []string
		firstBuy, worth float64
	}{
		"a battery":      {[]string{plain}, 0.2, (0.1/0.8 + 0.2*0.8) / 2},
		"wear":           {[]string{fmt.Sprintf(battery, "wear_cost: 0.02")}, 0.3, (0.1/0.8 + 0.3*0.8 - 0.02) / 2},
		"a cheap step":   {[]string{plain}, 0, 0.05 * 0.8},
		"a negative one": {[]string{plain}, -0.3, 0.01 * 0.3},
		"a stated end":   {[]string{fmt.Sprintf(battery, "soc: {end: 0}")}, 0.3, 0},
		"a boiler":       {[]string{heatStore, boiler, collector}, 0.3, 0.1 / 0.8 / 2},
		"a heat pump":    {[]string{heatStore, boiler, heatPump}, 0.2, 0.2 / 4 / 2},
		"a CHP":          {[]string{heatStore, engineWith("min_load: 0")}, 0.3, (2.5*0.1 - 0.1) / 2},
		"an engine":      {[]string{heatStore, engineWith("min_load: 0.5")}, 0.3, (2.5*0.1 - 0.1) / 2},
		"only the sun":   {[]string{heatStore, collector}, 0.3, 0.01 * 0.3},
	} {
		s := newScenario(t, 2, c.devices...)
		s.setBuy(c.firstBuy)
		s.start[0].SOC = 1
		testenv.Near(t, name, s.hub.StoredValue(s.steps, 0, s.start), c.worth, 1e-9)
	}
}

func TestABatteryWithAnOpenEndIsNeitherSoldOffNorFilledFromTheGrid(t *testing.T) {
	for _, efficiency := range []float64{0.9, 1} {
		for _, sell := range []float64{-0.1, 0, 0.1, 0.29, 0.3} {
			battery := fmt.Sprintf("{type: battery, capacity_kwh: 10, max_kw: 5, efficiency: %g}", efficiency)
			s := newScenario(t, 3, battery)
			for i := range s.steps {
				s.steps[i].Sell = sell
			}
			s.solve().wantSOC(0, 0.5, 0.5, 0.5)
		}
	}
}

func TestFreeEnergyIsStoredEvenWhereNoPriceRewardsIt(t *testing.T) {
	s := newScenario(t, 2, "{type: battery, capacity_kwh: 10, max_kw: 5, wear_cost: 1, soc: {start: 0}}",
		"{type: pv, peak_kw: 4}")
	s.setSun(0, 1000)
	s.steps[1].Sell = 0
	s.solve().wantElectricity(0, 0, -4)
}

func TestABatteryWithAnOpenEndServesADemandEarly(t *testing.T) {
	s := newScenario(t, 4*48, "{type: battery, capacity_kwh: 10, max_kw: 5, efficiency: 1, soc: {start: 1}}")
	wantKW := make([]float64, len(s.steps))
	for i := range s.steps {
		s.steps[i].From = midnight.Add(time.Duration(i) * 15 * time.Minute)
		s.steps[i].To = s.steps[i].From.Add(15 * time.Minute)
		s.steps[i].Hubs[0].ElectricityKW = 0.4
		if i < 4*25 { // 10 kWh last for 25 hours
			wantKW[i] = 0.4
		}
	}
	s.solve().wantElectricity(0, wantKW...)
}

func TestAnEngineRunsForTheHeatThatAnOpenEndKeeps(t *testing.T) {
	// An hour at the least load burns 1.25 of gas, and saves 1.10 of electricity. Its 5 kWh of heat
	// are worth 0.25 in the store.
	const store = "{type: heat_store, capacity_kwh: 5, max_kw: 9, efficiency: 1, soc: %s}"
	for soc, wantKW := range map[string]float64{"{start: 0}": 5, "{start: 0, end: 0}": 0} {
		s := newScenario(t, 1, engineWith("min_load: 0.5"), backupBoiler, fmt.Sprintf(store, soc))
		s.setElectricity(20)
		s.setBuy(0.22)
		s.solve().wantElectricity(0, wantKW)
	}
}
