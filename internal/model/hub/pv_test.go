package hub

import (
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestAStatedPowerOutranksTheRoofsIrradianceWhichOutranksTheSites(t *testing.T) {
	s := newScenario(t, 4, "{type: pv, peak_kw: 10}", "{type: solar_thermal, area_m2: 10}")
	s.setHeat(5, 5, 5, 1)
	for i := range s.steps {
		s.steps[i].Irradiance = 1000
	}
	s.steps[1].RoofIrradiance = map[string]float64{"a/pv": 300}
	s.steps[2].RoofIrradiance = map[string]float64{"a/pv": 300}
	s.steps[2].AvailableKW = map[string]float64{"a/pv": 0}
	s.steps[3].AvailableKW = map[string]float64{"a/pv": 11, "a/solar_thermal": 1}
	p := s.solve()

	for i, wantKW := range []float64{10, 3, 0, 11} {
		testenv.Near(t, "what the sun offers", s.hub.Devices[0].AvailableKW(s.steps[i]), wantKW, 1e-12)
		testenv.Near(t, "the planned output", p.operations[i][0].ElectricKW, wantKW, tolerance)
		if p.operations[i][0].Curtailed || p.operations[i][1].Curtailed {
			t.Errorf("step %d counts as curtailed: %+v", i, p.operations[i])
		}
	}
}
