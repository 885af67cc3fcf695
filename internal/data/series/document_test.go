package series_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// timeSeries is one of ENTSO-E's, for an hour. Its points are given as position:price.
func timeSeries(curveType string, sequence int, resolution, points string) string {
	text := fmt.Sprintf(`<TimeSeries><currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>
<classificationSequence_AttributeInstanceComponent.position>%d</classificationSequence_AttributeInstanceComponent.position><curveType>%s</curveType>
<Period><timeInterval><start>2025-01-01T00:00Z</start><end>2025-01-01T01:00Z</end></timeInterval><resolution>%s</resolution>`, sequence, curveType, resolution)
	for point := range strings.FieldsSeq(points) {
		position, price, _ := strings.Cut(point, ":")
		text += "<Point><position>" + position + "</position><price.amount>" + price + "</price.amount></Point>"
	}
	return text + "</Period></TimeSeries>"
}

func publication(parts ...string) string {
	return "<Publication_MarketDocument>" + strings.Join(parts, "") + "</Publication_MarketDocument>"
}

func curve(curveType, resolution, points string) string {
	return publication(timeSeries(curveType, 1, resolution, points))
}

func TestServicesReplies(t *testing.T) {
	const meteo = `{"utc_offset_seconds": 3600, "hourly_units": {"shortwave_radiation": "W/m²", "temperature_2m": "°C"},
		"hourly": {"time": ["2025-01-01T09:00", "2025-01-01T10:00"], "shortwave_radiation": [80, null], "temperature_2m": [2, 4]}}`
	for _, c := range []struct{ text, column, want string }{
		{curve("A03", "PT15M", "1:10 3:30"), "", "00:00-00:15 0.01, 00:15-00:30 0.01, 00:30-00:45 0.03, 00:45-01:00 0.03"},
		{curve("A01", "PT30M", "2:30"), "", "00:30-01:00 0.03"},
		{publication(timeSeries("A03", 2, "PT15M", "1:99"), timeSeries("A03", 1, "PT60M", "1:10")), "", "00:00-01:00 0.01"},
		{publication(timeSeries("A01", 1, "PT30M", "2:20"), timeSeries("A03", 1, "PT60M", "1:10")), "", "00:00-00:30 0.01, 00:30-01:00 0.02"},
		{`{"unix_seconds": [0, 900], "price": [10, -20], "unit": "EUR / MWh"}`, "", "00:00-00:15 0.01, 00:15-00:30 -0.02"},
		{`{"unix_seconds": [0, 3600, 7200], "price": [10, null, 20], "unit": "EUR / MWh"}`, "", "00:00-01:00 0.01, 02:00-03:00 0.02"},
		{meteo, "shortwave_radiation", "07:00-08:00 80"},
		{meteo, "temperature_2m", "07:30-08:30 2, 08:30-09:30 4"},
	} {
		s, err := read(c.text, config.Series{Column: c.column})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, in := range s.Intervals {
			got = append(got, fmt.Sprintf("%s-%s %.4g", in.From.Format("15:04"), in.To.Format("15:04"), in.Value))
		}
		if strings.Join(got, ", ") != c.want {
			t.Errorf("got %v, want %s", got, c.want)
		}
	}
	for text, want := range map[string]string{
		"<Acknowledgement_MarketDocument><Reason><text>No matching data found</text></Reason></Acknowledgement_MarketDocument>": "No matching data found",
		curve("A03", "PT15M", "5:10"):          "point 5 has no price, or lies outside it",
		"<html><body>Busy</body></html>":       "this is a html",
		`{"error": true, "reason": "Too far"}`: `the service says "Too far"`,
		`{"data": []}`:                         "there are no values",
		`{"hello": 1}`:                         "no reply of aWATTar",
	} {
		_, err := read(text, config.Series{})
		testenv.WantError(t, err, "a.csv", want)
	}
}

// Each sum is that of the file's own cells, taken by a separate script.
func TestPortalsFilesAreReadUnedited(t *testing.T) {
	const perMWh, quarter = 1e-3, 0.25
	for _, c := range []struct {
		pattern, column string
		atEnd           bool
		from            string
		hours, sum      float64
	}{
		{"meters/NetzNOE.csv", "", true, "2022-12-31T23:00:00Z", 2351, 1727.462},
		{"meters/netzburgenland.csv", "Verbrauch", false, "2023-06-30T22:00:00Z", 720, 142.608},
		{"prices/energy_charts/*.csv", "", false, "2022-12-31T23:00:00Z", 8760, 3330111.57 * perMWh * quarter},
		{"prices/energy_charts/*.json", "", false, "2024-12-09T23:00:00Z", 48, 9995.35 * perMWh},
		{"prices/entsoe_csv/*", "", false, "2024-12-31T23:00:00Z", 8760, 1418357.62 * perMWh * quarter},
		{"prices/smard/*", "Deutschland/Luxemburg", false, "2023-12-31T23:00:00Z", 8784, 689649.7 * perMWh},
		{"prices/awattar/*05-11.json", "", false, "2025-05-10T22:00:00Z", 24, 408.82 * perMWh},
		{"prices/entsoe_xml/BE_60M.xml", "", false, "2024-10-07T22:00:00Z", 24, 1691.96 * perMWh},
		{"prices/entsoe_xml/BE_60M_15M_mix.xml", "", false, "2024-10-05T22:00:00Z", 72, 4382.21 * perMWh},
		{"prices/entsoe_xml/DE_*", "", false, "2024-10-05T22:00:00Z", 48, 3326.83 * perMWh},
		{"prices/entsoe_xml/entsoe-response.xml", "", false, "2026-02-01T23:00:00Z", 48, 4949.265 * perMWh},
		{"profiles/aew_pv/A.csv", "Generation", true, "2018-12-31T22:45:00Z", 8760, 249750.072 * quarter},
		{"profiles/weather/tmy*", "G(h)", false, "2018-01-01T00:00:00Z", 8760, 1435861},
		{"profiles/weather/*.json", "shortwave_radiation", false, "2026-03-01T22:00:00Z", 72, 9487.3},
		{"profiles/weather/*.json", "temperature_2m", false, "2026-03-01T22:30:00Z", 72, 415.3},
	} {
		paths, err := filepath.Glob(testenv.Data(t, "data/"+c.pattern))
		if err != nil || len(paths) != 1 {
			t.Fatal(paths, err)
		}
		s := open(t, paths[0], config.Series{Column: c.column, StampedAtEnd: c.atEnd, Timezone: vienna})
		hours, sum := 0.0, 0.0
		for _, in := range s.Intervals {
			hours, sum = hours+in.To.Sub(in.From).Hours(), sum+in.Value*in.To.Sub(in.From).Hours()
		}
		if from, to := s.Span(); !from.Equal(testenv.Time(t, c.from)) || to.Sub(from).Hours() != c.hours || hours != c.hours {
			t.Errorf("%s covers %g hours from %v to %v", c.pattern, hours, from, to)
		}
		testenv.Near(t, c.pattern, sum, c.sum, 1e-7*c.sum)
	}
	for pattern, hours := range map[string]float64{"profiles/cambridge/b*.csv": 8760, "prices/awattar/*": 24} {
		paths, _ := filepath.Glob(testenv.Data(t, "data/"+pattern))
		for _, path := range paths {
			if s := open(t, path, config.Series{Timezone: time.UTC}); len(s.Intervals) != int(hours) || s.Warnings != nil {
				t.Errorf("%s has %d intervals, and %q", path, len(s.Intervals), s.Warnings)
			}
		}
	}
}

func open(t *testing.T, path string, spec config.Series) *series.Series {
	t.Helper()
	file, err := series.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	s, err := file.Series(&spec, series.AnyQuantity)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestATypicalYearStandsForEveryYear(t *testing.T) {
	s := open(t, testenv.Data(t, "data/profiles/weather/tmy_45.000_8.000_2005_2023.csv"), config.Series{Column: "T2m"})
	// The rows are 20180101:0000, 20070228:2300 and 20161231:2300.
	for at, want := range map[string]float64{"2031-01-01T00:00:00Z": 2.04, "2028-02-29T23:00:00Z": 8.87, "2000-12-31T23:00:00Z": 2.1} {
		got, note, err := s.Mean(testenv.Time(t, at), testenv.Time(t, at).Add(time.Hour))
		if got != want || note != "" || err != nil {
			t.Errorf("at %s: %g, %q and %v", at, got, note, err)
		}
	}
}
