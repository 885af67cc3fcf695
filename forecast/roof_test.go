package forecast

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

var noon = time.Date(2025, time.June, 2, 12, 0, 0, 0, time.UTC)

// loadRoofs loads a site without weather, whose one hub has some devices.
func loadRoofs(t *testing.T, devices string) (*Forecast, error) {
	t.Helper()
	text := "timezone: UTC\nprices: {buy: 1}\nhubs:\n- name: barn\n  devices:\n" + devices
	site, err := config.Load(testenv.File(t, "site.yaml", text))
	if err != nil {
		return nil, err
	}
	return Load(site)
}

func TestEachRoofMayHaveASeriesOfAnyForm(t *testing.T) {
	measured := file(t, "t,sun [kW/m2]\n2025-06-02 12:00Z,0.4\n2025-06-02 13:00Z,0.5", "")
	f, err := loadRoofs(t, `
  - {type: pv, peak_kw: 1, irradiance: {default: 300, scale: 2}}
  - {name: dark, type: pv, peak_kw: 1, irradiance: -3}
  - {name: east, type: pv, peak_kw: 1, irradiance: `+measured+`}
  - {name: west, type: pv, peak_kw: 1, irradiance: {feed: mqtt}}`)
	if err != nil {
		t.Fatal(err)
	}
	fed := f.Feeds()[0]
	if fed.Name != "hub/barn/west.irradiance" {
		t.Errorf("the feed is named %s", fed.Name)
	}
	fed.Set([]series.Interval{{From: noon, To: noon.Add(time.Hour), Value: 250}})

	steps, _, err := f.Steps([]time.Time{noon, noon.Add(time.Hour)})
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]float64{"barn/pv": 600, "barn/dark": 0, "barn/east": 400, "barn/west": 250}
	if diff := cmp.Diff(want, steps[0].RoofIrradiance); diff != "" {
		t.Error(diff)
	}
}

func TestARoofsFaultsNameTheirPlace(t *testing.T) {
	_, err := loadRoofs(t, "  - {type: pv, peak_kw: 1, irradiance: {file: missing.csv}}")
	testenv.WantError(t, err, "site.yaml:6: hubs[0].devices[0].irradiance", "missing.csv")

	_, err = loadRoofs(t, "  - {type: pv, peak_kw: 1, irradiance: 5}\n  - {name: b, type: pv, peak_kw: 1}")
	testenv.WantError(t, err, "site.yaml:7: hubs[0].devices[1]", "needs weather.irradiance")
}

func TestASiteWithoutRoofSeriesHasNoMaps(t *testing.T) {
	steps, _, err := hourly(t, "1", "0", "2025-06-02T12:00:00Z", 1)
	if err != nil || steps[0].RoofIrradiance != nil || steps[0].AvailableKW != nil {
		t.Error(steps, err)
	}
}
