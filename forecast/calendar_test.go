package forecast

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func loadPrice(t *testing.T, buy string) (*Forecast, error) {
	t.Helper()
	text := "timezone: Europe/Zurich\nholidays: [12-25, 2025-04-21]\nhubs: [{name: a}]\nprices: {buy: " + buy + "}"
	site, err := config.Load(testenv.File(t, "site.yaml", text))
	if err != nil {
		return nil, err
	}
	return Load(site)
}

func mustLoadPrice(t *testing.T, buy string) *Forecast {
	t.Helper()
	f, err := loadPrice(t, buy)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// costOfOneKW returns what 1 kW costs between two times.
func costOfOneKW(t *testing.T, f *Forecast, from, to time.Time) float64 {
	t.Helper()
	steps, _, err := f.Steps([]time.Time{from, to})
	if err != nil {
		t.Fatal(err)
	}
	return steps[0].Buy * to.Sub(from).Hours()
}

func TestPricesGoByWeekdayMonthAndHoliday(t *testing.T) {
	f := mustLoadPrice(t, `{default: 0.2, periods: [
		{from: "07:00", to: "20:00", days: [mon, tue, wed, thu, fri], value: 0.3},
		{days: [sun], months: [12], value: 0.1}]}`)
	for date, want := range map[string]float64{
		"2025-05-09": 6.1, // a Friday
		"2025-05-10": 4.8, // a Saturday
		"2025-04-21": 4.8, // a Monday that is a holiday
		"2026-04-21": 6.1, // and is none in the next year
		"2025-12-21": 2.4, // a Sunday in December
		"2031-12-25": 2.4, // a Thursday that is a holiday every year
		"2025-03-30": 4.6, // a Sunday of 23 hours
	} {
		from, err := time.ParseInLocation(time.DateOnly, date, f.site.Timezone)
		if err != nil {
			t.Fatal(err)
		}
		testenv.Near(t, date, costOfOneKW(t, f, from, from.AddDate(0, 0, 1)), want, 1e-9)
	}
}

func TestAnySpanCostsWhatItsMinutesDo(t *testing.T) {
	f := mustLoadPrice(t, `{default: 1, periods: [{from: "22:00", to: "06:30", days: [fri, sun], months: [3, 10], value: 5}]}`)
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		from := testenv.Time(t, "2025-02-20T00:00:00Z").Add(time.Duration(rng.IntN(260*24*60)) * time.Minute)
		to := from.Add(time.Duration(1+rng.IntN(5000)) * time.Minute)
		want := 0.0
		for at := from.In(f.site.Timezone); at.Before(to); at = at.Add(time.Minute) {
			night := at.Hour() >= 22 || at.Format("15:04") < "06:30"
			day := at.Weekday() == time.Friday || at.Weekday() == time.Sunday
			want += 1.0 / 60
			if night && day && (at.Month() == time.March || at.Month() == time.October) {
				want += 4.0 / 60
			}
		}
		testenv.Near(t, "from "+from.String(), costOfOneKW(t, f, from, to), want, 1e-6)
	}
}

func TestASumAddsAFeedAFileAndAFee(t *testing.T) {
	levy := file(t, "time,levy [EUR/kWh]\n2025-05-05T10:00Z,0.01\n2025-05-05T11:00Z,0.02\n", "")
	f := mustLoadPrice(t, `{sum: [{feed: mqtt, scale: 2}, `+levy+`, 0.05], scale: 1.2, offset: 0.003}`)
	from := testenv.Time(t, "2025-05-05T11:00:00Z")
	to := from.Add(time.Hour)
	_, _, err := f.Steps([]time.Time{from, to})
	testenv.WantError(t, err, "prices.buy", "sum[0]")

	feeds := f.Feeds()
	if len(feeds) != 1 || feeds[0].Name != "prices/buy.0" || feeds[0].Key != "prices.buy.sum[0]" {
		t.Fatalf("the feeds are %+v", feeds)
	}
	feeds[0].Set([]series.Interval{{From: from, To: to, Value: 0.1}})
	testenv.Near(t, "the price", costOfOneKW(t, f, from, to), (0.2+0.02+0.05)*1.2+0.003, 1e-12)
	if notes := f.Estimates(from, to.Add(time.Hour)); len(notes) != 1 {
		t.Errorf("an hour beyond the feed's data brings the notes %q", notes)
	}
}

func TestFaultsInPeriodsAndSumsNameTheirPlace(t *testing.T) {
	for buy, want := range map[string][]string{
		`{default: 1, periods: [{days: [monday], value: 2}]}`:                            {"periods[0].days[0]", "not one of"},
		`{default: 1, periods: [{days: [], value: 2}]}`:                                  {"periods[0].days", "empty"},
		`{default: 1, periods: [{months: [1, 13], value: 2}]}`:                           {"periods[0].months[1]", "1 to 12"},
		`{default: 1, periods: [{days: [mon], from: "07:00", value: 2}]}`:                {"periods[0].to", "required"},
		`{default: 1, periods: [{days: [mon, tue], value: 2}, {months: [5], value: 3}]}`: {"periods[1]", "overlaps periods[0]"},
		`{sum: []}`:                          {"prices.buy.sum", "at least one"},
		`{sum: [1, null]}`:                   {"prices.buy.sum[1]", "empty"},
		`{sum: [1, {sum: [2]}]}`:             {"prices.buy.sum[1]", "another"},
		`{sum: [1], exchange_rate: 2}`:       {"prices.buy.exchange_rate", "unknown key"},
		`{sum: [1, {file: missing.csv}]}`:    {"site.yaml:4: prices.buy.sum[1]", "missing.csv"},
		`{sum: [{default: 1, learn: true}]}`: {"prices.buy.sum[0]", "cannot be learned"},
	} {
		_, err := loadPrice(t, buy)
		testenv.WantError(t, err, want...)
	}
	_, err := config.Load(testenv.File(t, "site.yaml", "holidays: [02-29, 2025-02-29]\nprices: {buy: 1}\nhubs: [{name: a}]"))
	testenv.WantError(t, err, "holidays[1]", "not a date")
}
