package hub

import (
	"fmt"
	"testing"

	"github.com/peerwatt/peerwatt/config"
)

// bandedBattery holds 2 to 8 kWh within its band.
func bandedBattery(start float64) string {
	const keys = "type: battery, capacity_kwh: 10, max_kw: 9, efficiency: 1"
	return fmt.Sprintf("{%s, soc: {min: 0.2, max: 0.8, start: %g}}", keys, start)
}

func TestAStoreJustOutsideItsBandStaysWhereItIs(t *testing.T) {
	for start, demandKW := range map[float64]float64{0.19: 3, 0.18: 3, 0.81: -3, 0.82: -3} {
		s := newScenario(t, 3, bandedBattery(start))
		s.setElectricity(demandKW, demandKW, demandKW)
		p := s.solve()
		p.wantElectricity(0, 0, 0, 0)
		p.wantWarnings()
	}
}

func TestAStoreFurtherOutsideIsDrivenBack(t *testing.T) {
	newScenario(t, 1, bandedBattery(0.17)).solve().wantSOC(0, 0.2)
	newScenario(t, 1, bandedBattery(0.83)).solve().wantSOC(0, 0.8)
}

func TestAStoreThatWasJustOutsideKeepsItsBandOnceBack(t *testing.T) {
	s := newScenario(t, 3, bandedBattery(0.19))
	s.setElectricity(9, -4, 9)
	s.solve().wantSOC(0, 0.19, 0.59, 0.2)

	s = newScenario(t, 3, bandedBattery(0.81))
	s.setElectricity(-9, 4, -9)
	s.solve().wantSOC(0, 0.81, 0.41, 0.8)
}

func TestNoOtherGoalDrivesAStoreOutOfItsBandAgain(t *testing.T) {
	// Unmet heat is the dearest goal. The boiler has 2 kW to spare in the first step.
	s := newScenario(t, 2,
		"{type: heat_store, capacity_kwh: 10, max_kw: 9, efficiency: 1, soc: {min: 0.2, start: 0.1}}",
		"{type: boiler, max_kw: 5}")
	s.setHeat(3, 9)
	p := s.solve()
	p.wantSOC(0, 0.3, 0.2)
	p.wantWarnings("3.00 kW of heat demand is not met")

	// The hub may feed in nothing, and has 2 kWh to use before its surplus comes.
	s = newScenario(t, 2, bandedBattery(0.9))
	s.hub.connection = &config.Connection{ImportKW: config.Unlimited}
	s.setElectricity(2, -5)
	p = s.solve()
	p.wantSOC(0, 0.7, 0.8)
	p.wantWarnings("it feeds in 4.00 kW more")
}
