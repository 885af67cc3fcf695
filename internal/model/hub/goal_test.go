package hub

import (
	"fmt"
	"testing"

	"github.com/peerwatt/peerwatt/config"
)

func TestUnmetHeatIsNamedAtItsWorstStep(t *testing.T) {
	s := newScenario(t, 4, "{type: boiler, max_kw: 10}")
	s.setHeat(11, 14, 9, 12)
	p := s.solve()
	p.wantHeat(0, 10, 10, 9, 10)
	p.wantWarnings("4.00 kW of heat demand is not met in the step from 2025-05-05T01:00:00Z, the worst of 3 such steps")
}

func TestAStoreReturnsToItsBandAsFastAsItCan(t *testing.T) {
	s := newScenario(t, 3,
		"{type: battery, capacity_kwh: 10, max_kw: 2, efficiency: 1, soc: {min: 0.3, start: 0, end: 0.3}}")
	s.setBuy(0.9, 0.5, 0.1)
	p := s.solve()
	p.wantSOC(0, 0.2, 0.3, 0.3)
	p.wantWarnings("battery is 1.00 kWh below its minimum in the step from 2025-05-05T00:00:00Z")
}

func TestTheConnectionLimitsImportsAndExports(t *testing.T) {
	s := newScenario(t, 2, "{type: pv, peak_kw: 20}", "{type: generator, max_kw: 10, fuel: {linear: 5}}")
	s.hub.connection = &config.Connection{ImportKW: 6, ExportKW: 4}
	s.setElectricity(10, 10)
	s.setSun(0, 1000)
	p := s.solve()
	p.wantDraw(6, -4)
	p.wantElectricity(0, 0, 14)
	p.wantElectricity(1, 4, 0)
	p.wantWarnings()
}

// The hub has 4 kW of heat demand, a session of 3 kWh and a battery that wants 2 kWh, all in one
// hour and all from the connection.
func TestGoalsGiveWayInOrder(t *testing.T) {
	const (
		batteryShort = "battery is 2.00 kWh short of its goal for the horizon's end"
		sessionShort = "car is 3.00 kWh short at its deadline"
	)
	for _, c := range []struct {
		importKW, carKW, batteryKW float64
		warnings                   []string
	}{
		{importKW: 9, carKW: -3, batteryKW: -2},
		{importKW: 8, carKW: -3, batteryKW: -1, warnings: []string{"battery is 1.00 kWh short"}},
		{importKW: 5, carKW: -1, warnings: []string{"car is 2.00 kWh short", batteryShort}},
		{importKW: 3, warnings: []string{sessionShort, batteryShort, "it draws 1.00 kW more than its connection"}},
	} {
		t.Run(fmt.Sprint(c.importKW, " kW"), func(t *testing.T) {
			s := newScenario(t, 1, "{type: heat_pump, max_kw: 4, cop: 1}", charger,
				"{type: battery, capacity_kwh: 10, max_kw: 5, efficiency: 1, soc: {start: 0, end: 0.2}}")
			s.hub.connection = &config.Connection{ImportKW: c.importKW, ExportKW: config.Unlimited}
			s.setHeat(4)
			s.start[1].Session = stay(0, 1, 3)
			p := s.solve()
			p.wantHeat(0, 4)
			p.wantElectricity(1, c.carKW)
			p.wantElectricity(2, c.batteryKW)
			p.wantWarnings(c.warnings...)
		})
	}
}
