package series_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// hours returns three days of whole hours.
func hours(first string) (rows []row) {
	for _, r := range clean(first) {
		if r.n%2 == 1 {
			rows = append(rows, row{r.from, r.from.Add(time.Hour), r.kw, (r.n + 1) / 2})
		}
	}
	return rows
}

func TestNumberedHoursAcrossBothClockChanges(t *testing.T) {
	for _, first := range clockChanges {
		rows := hours(first)
		for name, clock := range map[string]func(r row) string{
			"Hour ending": func(r row) string { return fmt.Sprint(r.from.Hour() + 1) },
			"Hours":       func(r row) string { return fmt.Sprintf("%02d - %02d", r.from.Hour(), (r.from.Hour()+1)%24) },
			"2A and 2B": func(r row) string {
				return strings.Replace(r.from.Format("15:04"), "02:", map[bool]string{false: "2A:", true: "2B:"}[r.n > 3], 1)
			},
		} {
			s := spelling{header: "date," + name + ",kW", line: func(r row) string { return fmt.Sprint(r.from.Format("2006-01-02,"), clock(r), ",", r.kw) }}
			wantRows(t, name+" from "+first, s.text(rows), config.Series{}, rows)
		}
		wide := "date"
		for n := range 25 {
			wide += fmt.Sprint(",H", n+1)
		}
		for _, r := range rows {
			if r.n == 1 {
				wide += r.from.Format("\n2006-01-02")
			}
			wide += fmt.Sprint(",", r.kw)
		}
		wantRows(t, "wide from "+first, wide, config.Series{Unit: "kW"}, rows)
	}
}

func TestAnAutumnThatIsSortedByTheClock(t *testing.T) {
	rows := clean("2025-10-25")
	sorted := slices.SortedStableFunc(slices.Values(rows), func(a, b row) int { return strings.Compare(a.from.Format(iso), b.from.Format(iso)) })
	for _, layout := range []string{iso, time.RFC3339} {
		wantRows(t, layout, stamped(layout).text(sorted), config.Series{}, rows)
	}
}

// rising returns hourly readings that start from 5000, and again after some hours.
func rising(count, restart int) string {
	text := "t,Total (kWh)"
	for i, r := range hours("2025-06-13")[:count] {
		text += fmt.Sprint("\n", r.from.Format(iso), ",", 5000+i%restart)
	}
	return text
}

func TestLengthsAndValues(t *testing.T) {
	for text, want := range map[string]string{
		"t,kWh\n2025-03-29,24\n2025-03-30,23":                                                    "24h0m0s 1, 23h0m0s 1",
		"t,kWh\n2025-01-01,744\n2025-02-01,672":                                                  "744h0m0s 1, 672h0m0s 1",
		"from,to,kWh\n2025-01-01,2025-01-02,48\n2025-01-03,2025-01-07,120":                       "48h0m0s 1, 120h0m0s 1",
		"from,to,kWh\n@00:00,@00:15,1\n@01:00,@01:15,1":                                          "15m0s 4, 15m0s 4",
		"t,kW\n@00:00:00,1\n@00:10:03.1,2\n@00:10:03.7,3\n@00:10:20,4\n@00:45:01,5\n@00:45:18,6": "10m3s 1, 17s 3, 34m41s 4, 17s 5, 17s 6",
		"t;c€/kWh\n@00:00;10,5\n@01:00;20":                                                       "1h0m0s 0.105, 1h0m0s 0.2",
		"t;EUR/kWh\n@00:00;0,12 €\n@01:00;-0,02 €":                                               "1h0m0s 0.12, 1h0m0s -0.02",
		"t,kW,cost\n@00:00,1,$0.30\n@01:00,-999,$0.20\n@02:00,2,$0.60":                           "1h0m0s 1, 1h0m0s 2",
		"t,W\n@00:00,-800\n@01:00,-999":                                                          "1h0m0s -0.8, 1h0m0s -0.999",
		rising(10, 10):                                                                           strings.Repeat("1h0m0s 1, ", 8) + "1h0m0s 1",
	} {
		s, err := read(strings.ReplaceAll(text, "@", "2025-01-01 "), config.Series{})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, in := range s.Intervals {
			got = append(got, fmt.Sprintf("%v %.4g", in.To.Sub(in.From), in.Value))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%q: got %q, want %s", text, got, want)
		}
	}
}

func TestLikelyMisreadingsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"t\tkW\n@00:00\t900\n@01:00\t1.200":                 "set decimal",
		"t;W\n@00:00;1.100\n@01:00;1.200":                   "set decimal",
		"Anschluss;30 kW\nt;Verbrauch\n@00:00;1\n@01:00;2":  "gives no unit",
		"t,kind,kW\n@00:00,in,1\n@00:00,out,2\n@01:00,in,1": `if "in" and "out" are separate series, set column`,
		"t,kind,kW\n@00:00:00.1,in,1\n@00:00:00.2,out,2":    "separate series",
		"d,t,kW\n2025-01-01,night,1\n2025-01-01,noon,2":     "no column has a time of day",
		rising(72, 24): "a.csv:26: the counter falls here",
	} {
		_, err := read(strings.ReplaceAll(text, "@", "2025-01-01 "), config.Series{})
		testenv.WantError(t, err, want)
	}
	_, err := read("t,load [kW],load forecast [kW]\n2025-01-01,,1\n2025-01-02,,2", config.Series{Column: "load"})
	testenv.WantError(t, err, `there is no column "load" with numbers`)

	book := excelize.NewFile()
	for i, cells := range [][]any{{"t", "load [%]"}, {"2025-01-01", 0.5}, {"2025-01-02", 0.7}} {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &cells); err != nil {
			t.Fatal(err)
		}
	}
	data, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	_, err = read(data.String(), config.Series{})
	testenv.WantError(t, err, "set unit to pu")
}

func TestDoubtsGiveWarnings(t *testing.T) {
	for _, c := range []struct {
		text, want string
		spec       config.Series
	}{
		{"t (UTC),kW\n@00:00,1\n@01:00,2", "its heading says UTC, but timezone overrides that with Europe/Vienna", config.Series{TimezoneGiven: true}},
		{"All times in UTC\nt,kW\n@00:00,1\n@01:00,2", "it mentions UTC, but its times are taken for Europe/Vienna; set timezone", config.Series{}},
		{"t,Reading (kWh)\n@00:00,1\n@01:00,2\n@09:00,10", "no reading from 2025-01-01T00:00:00Z to 2025-01-01T08:00:00Z", config.Series{}},
		{"t,kW\n@00:00,1\n@01:00,-9999\n@02:00,1", "-9999 is taken for a missing value", config.Series{}},
	} {
		s, err := read(strings.ReplaceAll(c.text, "@", "2025-01-01 "), c.spec)
		if err != nil || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], c.want) {
			t.Errorf("%q: got %+v and %v", c.text, s, err)
		}
	}
}
