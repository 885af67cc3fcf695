package lookahead

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/peerwatt/peerwatt/config"
)

// A stored model opens only while its site's fingerprint stays the same.
func TestFingerprintsOfVersion1StayTheSame(t *testing.T) {
	site, err := config.Parse("site.yaml", []byte(`
prices: {buy: 1, gas: 1}
weather: {irradiance: 1}
hubs:
- name: a
  devices:
  - {type: pv, peak_kw: 1, inverter_kw: 0.5}
  - {type: solar_thermal, area_m2: 2}
  - {type: battery, capacity_kwh: 3, max_kw: 4, wear_cost: 0.1}
  - {type: generator, max_kw: 5, fuel: {quadratic: 0.5}}
  - {type: flexible_load, max_kw: 6, lateness_cost: 7}
  - {type: chp, max_kw: 8}
  - {type: heat_pump, max_kw: 9}
`))
	if err != nil {
		t.Fatal(err)
	}
	want := []string{
		"steps of 15m0s over 24h0m0s in UTC",
		"1 hubs",
		"hub a at bus 0 with 7 devices",
		"a/pv: pv, peak_kw 1",
		"a/solar_thermal: solar_thermal, area_m2 2",
		"a/battery: battery, max_kw 4, capacity_kwh 3",
		"a/generator: generator, max_kw 5, linear 3, quadratic 0.5",
		"a/flexible_load: flexible_load, max_kw 6, lateness_cost 7",
		"a/chp: chp, max_kw 8",
		"a/heat_pump: heat_pump, max_kw 9",
	}
	if diff := cmp.Diff(want, fingerprint(site)); diff != "" {
		t.Error(diff)
	}
}
