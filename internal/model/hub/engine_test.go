package hub

import "testing"

// The engines of these tests give 1 kW of electricity and 1 kW of heat for 2.5 kW of gas.
func engineWith(limits string) string {
	return "{type: chp, max_kw: 10, electric_efficiency: 0.4, heat_efficiency: 0.4, " + limits + "}"
}

const (
	backupBoiler = "{type: boiler, max_kw: 20, efficiency: 1}"
	// triangle is a region whose gas is 2.5 times its electricity, whatever its heat.
	triangle = `[{electric_kw: 4, heat_kw: 0, gas_kw: 10}, {electric_kw: 8, heat_kw: 0, gas_kw: 20},
		{electric_kw: 8, heat_kw: 10, gas_kw: 20}]`
)

func TestAnEngineStaysOffBelowItsLeastLoad(t *testing.T) {
	s := newScenario(t, 3, engineWith("min_load: 0.5"), backupBoiler)
	s.setElectricity(20, 20, 20)
	s.setHeat(3, 7, 12)
	p := s.solve()
	p.wantElectricity(0, 0, 7, 10)
	p.wantGas(0, 0, 17.5, 25)
	p.wantHeat(1, 3, 0, 2)
	p.wantGas(1, 3, 0, 2)
	p.wantWarnings()
}

func TestAHeatStoreLetsAnEngineReachItsLeastLoad(t *testing.T) {
	s := newScenario(t, 2, engineWith("min_load: 0.5"), backupBoiler,
		"{type: heat_store, capacity_kwh: 3, max_kw: 9, efficiency: 1, soc: {start: 0}}")
	s.setElectricity(20, 20)
	s.setHeat(3, 3)
	p := s.solve()
	p.wantElectricity(0, 6, 0)
	p.wantHeat(2, -3, 3)
	p.wantSOC(2, 1, 0)
}

func TestAnEngineCompletesItsLeastRunAtALoss(t *testing.T) {
	s := newScenario(t, 4, engineWith("min_load: 0.5, min_run: 3h"), backupBoiler)
	s.setElectricity(20, 20, 20, 20)
	s.setHeat(10, 10, 10, 10)
	s.setBuy(0.9, 0.1, 0.1, 0.1) // its electricity costs 0.15, after the boiler's gas that it saves
	p := s.solve()
	p.wantElectricity(0, 10, 5, 5, 0)
	hoursRun := p.series(0, func(op Operation) float64 { return op.Memory.Values[hoursRunIndex] })
	wantAll(t, "the hours run", hoursRun, 1, 2, 3, 0)
}

func TestAnEngineStopsEarlyIfItsHeatHasNowhereToGo(t *testing.T) {
	s := newScenario(t, 2, engineWith("min_load: 0.5, min_run: 3h"), backupBoiler)
	s.start[0] = engineState(5, 1)
	s.setElectricity(20, 20)
	s.setHeat(5, 1)
	p := s.solve()
	p.wantElectricity(0, 5, 0)
	p.wantWarnings("chp stops before its min_run is over")
}

func TestAnEngineRampsFromItsLastOutput(t *testing.T) {
	s := newScenario(t, 3, engineWith("min_load: 0.2, ramp_kw: 3"), backupBoiler)
	s.setElectricity(20, 20, 20)
	s.setHeat(10, 10, 10)
	s.solve().wantElectricity(0, 10, 10, 10) // no last output is known

	s.start[0] = engineState(2, 1)
	s.solve().wantElectricity(0, 5, 8, 10)
}

func TestAnEngineWithARegionSuitsItsHeatToTheDemand(t *testing.T) {
	s := newScenario(t, 3, "{type: chp, region: "+triangle+"}", backupBoiler)
	s.setElectricity(20, 20, 20)
	s.setHeat(0, 6, 14)
	p := s.solve()
	p.wantElectricity(0, 8, 8, 8)
	p.wantHeat(0, 0, 6, 10)
	p.wantGas(0, 20, 20, 20)
}
