package solar

import (
	"math"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// The example of Reda and Andreas, Solar Position Algorithm (NREL, 2008). Its zenith angle
// includes 0.016 degrees of refraction.
func TestTheSunStandsWhereNRELHasIt(t *testing.T) {
	east, north, up, _ := direction(config.Location{Latitude: 39.742476, Longitude: -105.1786}, testenv.Time(t, "2003-10-17T12:30:30-07:00"))
	testenv.Near(t, "the zenith angle", math.Acos(up)/degree, 50.11162+0.016, 0.01)
	testenv.Near(t, "the azimuth", math.Atan2(east, north)/degree+360, 194.34024, 0.01)
}

// PVGIS gives the beam and the diffuse light from satellites, for ten minutes past each hour.
func TestAPlanesYearAgreesWithThatFromMeasuredBeamAndDiffuseLight(t *testing.T) {
	file, err := series.Open(testenv.Data(t, "data/profiles/weather/tmy_45.000_8.000_2005_2023.csv"))
	if err != nil {
		t.Fatal(err)
	}
	light := map[string][]series.Interval{}
	for _, column := range []string{"G(h)", "Gb(n)", "Gd(h)"} {
		s, err := file.Series(&config.Series{Column: column}, series.Irradiance)
		if err != nil {
			t.Fatal(err)
		}
		light[column] = s.Intervals
	}
	// A wall gets much of its light from a low sun, whose beam the correlation understates.
	for facing, tolerance := range map[[2]float64]float64{{0, 180}: 1e-3, {35, 180}: 0.015, {35, 90}: 0.015, {30, 0}: 0.015, {90, 270}: 0.05} {
		plane, got, want := config.Plane{Location: config.Location{Latitude: 45, Longitude: 8}, Tilt: facing[0], Azimuth: facing[1]}, 0.0, 0.0
		tilt, azimuth := plane.Tilt*degree, plane.Azimuth*degree
		for i, ground := range light["G(h)"] {
			at, beam, diffuse := ground.From.Add(634*time.Second), light["Gb(n)"][i].Value, light["Gd(h)"][i].Value
			east, north, up, above := direction(plane.Location, at)
			incidence := max(math.Sin(tilt)*math.Sqrt(1-up*up)*math.Cos(math.Atan2(east, north)-azimuth)+math.Cos(tilt)*up, 0)
			want += beam*incidence + diffuse*(beam/above*incidence/max(up, 0.05)+(1-beam/above)*(1+math.Cos(tilt))/2) + ground.Value*0.1*(1-math.Cos(tilt))
			got += OnPlane(plane, at.Add(-time.Minute), at.Add(time.Minute), ground.Value)
		}
		testenv.Near(t, "the year's kWh/m2", got/1000, want/1000, tolerance*want/1000)
		t.Logf("%v: %.0f against %.0f kWh/m2", facing, got/1000, want/1000)
	}
}
