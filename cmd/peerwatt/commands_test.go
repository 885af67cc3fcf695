package main

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/sim/demo"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// peerwatt runs a command that must succeed, and returns its standard output.
func peerwatt(t *testing.T, args ...string) string {
	t.Helper()
	stdout, stderr := &testenv.Log{}, &testenv.Log{}
	if err := run(t.Context(), args, stdout, stderr); err != nil {
		t.Fatalf("%q: %v\n%s", args, err, stderr)
	}
	return stdout.String()
}

func wantMatches(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("nothing matches %q in:\n%s", pattern, text)
		}
	}
}

func TestDemoShowsLossesRisingAndFalling(t *testing.T) {
	testenv.Long(t)
	out := peerwatt(t, "demo")
	wantMatches(t, out, "profiles are generated", `added feeder losses in [1-8] of 9 tariff periods, and lowered them in [1-8]\.`)
	savings := regexp.MustCompile(`(?m)^(?:baths|factory|flats|offices|school) .* (\d+\.\d)$`).FindAllStringSubmatch(out, -1)
	// No rate is negative, so the periods in which losses fall leave a surplus.
	onlySurplus := regexp.MustCompile(`Warnings:\n- tariffs brought in \S+ more than the extra loss cost\n(\n|$)`)
	if len(savings) != 5 || !onlySurplus.MatchString(out) {
		t.Errorf("want five hubs that save, and no warning but the surplus:\n%s", out)
	}
}

func TestTheServedDemoGoesOnPastItsNineDays(t *testing.T) {
	testenv.Long(t)
	ctx, interrupt := context.WithCancel(t.Context())
	address, stdout, ended := testenv.FreeAddress(t), &testenv.Log{}, make(chan error)
	go func() {
		ended <- run(ctx, []string{"demo", "--serve", "--pace", "2ms", "--http", address}, stdout, &testenv.Log{})
	}()
	stdout.Await(t, "Open http://"+address)
	testenv.Eventually(t, "the page is past the nine days", func() bool {
		var status struct{ Times []time.Time }
		if response, err := http.Get("http://" + address + "/api/status"); err == nil {
			_ = errors.Join(json.NewDecoder(response.Body).Decode(&status), response.Body.Close()) // it may be starting
		}
		return len(status.Times) > 0 && status.Times[0].After(demo.Span.To)
	})
	interrupt()
	if err := <-ended; err != nil {
		t.Error(err)
	}
}

func TestANewUsersFirstCommands(t *testing.T) {
	testenv.Long(t)
	site := filepath.Join(t.TempDir(), "site.yaml")
	peerwatt(t, "init", site)
	wantMatches(t, peerwatt(t, "check", site), "my-community", "farm", "33 buses")
	wantMatches(t, peerwatt(t, "plan", site, "--at", "2025-06-02"), "Mon 00:00", `flats +farm +\d`, "Total")
	wantMatches(t, peerwatt(t, "simulate", site, "--from", "2025-06-30", "--days", "2", "--forecast-error", "0.1"), "2025-06-30 00:00 to 2025-07-02 00:00")
	wantMatches(t, peerwatt(t, "plan", site, "--at", "2025-06-02"), `farm +dairy +-?\d\.\d\d`, "No limit of the feeder holds")
	wantMatches(t, peerwatt(t, "compare", site, "--from", "2025-06-02"), `(?m)^no-trading +\d`, `(?m)^constant:0.005 `, `(?m)^social-optimum `, `At 0\.15`)
	report := filepath.Join(t.TempDir(), "report.html")
	peerwatt(t, "simulate", site, "--from", "2025-06-02", "--report", report)
	if text, err := os.ReadFile(report); !strings.Contains(string(text), `{"site":"my-community"`) {
		t.Errorf("the report is %.200q, %v", text, err)
	}
	wantMatches(t, peerwatt(t, "--version"), `^peerwatt version \S+`)
	wantMatches(t, peerwatt(t, "feeder", "ieee33"), `202\.68`, `0\.913`)

	if err := os.WriteFile(site, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	testenv.WantError(t, run(t.Context(), []string{"init", site}, &testenv.Log{}, &testenv.Log{}), "already exists")
	if text, err := os.ReadFile(site); string(text) != "mine" {
		t.Errorf("init left %q and %v", text, err)
	}
}

func TestSeriesShowsHowAFileIsRead(t *testing.T) {
	file := testenv.File(t, "export.csv", "Z\xe4hler 17\r\n\r\nDatum;Zeit;Bezug (kWh)\r\n13.01.2025;00:15;1,5\r\n13.01.2025;00:30;2\r\nSumme;;3,5\r\n")
	args := []string{"series", file, "--timezone", "Europe/Vienna", "--stamp", "end"}
	wantMatches(t, peerwatt(t, args...), "Bezug", "comma", "2025-01-13T00:00")
	got := strings.Join(strings.Fields(peerwatt(t, append(args, "--json")...)), "")
	if got != `[{"start":"2025-01-12T23:00:00Z","seconds":900,"value":6},{"start":"2025-01-12T23:15:00Z","seconds":900,"value":8}]` {
		t.Error(got)
	}
}

// The shop opens at 02:00 for an hour. Not knowing that, the battery's 5 kWh of cheap power go unused.
func TestSimulateTellsTheCostOfNotKnowingTheFuture(t *testing.T) {
	site := testenv.File(t, "site.yaml", `
step: 1h
replan: 24h
correct: off
prices: {buy: {default: 0.1, periods: [{from: "02:00", to: "03:00", value: 0.5}]}}
hubs:
- {name: shop, electricity: {file: shop.csv}}
- {name: store, devices: [{type: battery, capacity_kwh: 10, max_kw: 5, efficiency: 1, soc: {end: 0.5}}]}`)
	rows := "time,power [kW]\n2025-06-02 00:00,0\n2025-06-02 01:00,0\n2025-06-02 02:00,8\n2025-06-02 03:00,0\n2025-06-02 04:00,0\n"
	for h := 5; h < 50; h++ {
		rows += time.Date(2025, time.June, 2, h, 0, 0, 0, time.UTC).Format("2006-01-02 15:04,0\n")
	}
	if err := os.WriteFile(filepath.Join(filepath.Dir(site), "shop.csv"), []byte(rows), 0o600); err != nil {
		t.Fatal(err)
	}
	wantMatches(t, peerwatt(t, "simulate", site, "--from", "2025-06-02", "--days", "1", "--forecast", "learned", "--json"),
		`"foresight":{"perfect_cost":2,"ignorance_cost":2,"perfect_saving":2,"saving_kept":0,"perfect_stored_value":0}`)
}

func TestALookaheadIsTrainedUsedAndRefusedOnceTheSiteChanges(t *testing.T) {
	const text = `{step: 3h, prices: {buy: 9, gas: 1}, market: {lookahead: {policy: learned, model: model.json}}, hubs: [
{name: a, devices: [{type: flexible_load, max_kw: 9, arrivals: {arrival: "06:00", departure: "18:00", spread: 3h, energy_kwh: 20}}]},
{name: b, devices: [{type: generator, max_kw: 9, fuel: {linear: 1, quadratic: 0.3}}]}]}`
	site := testenv.File(t, "site.yaml", text)
	fails := func(want string, args ...string) {
		t.Helper()
		testenv.WantError(t, run(t.Context(), args, &testenv.Log{}, &testenv.Log{}), want)
	}
	fails("peerwatt train writes a model", "check", site)
	fails("site.yaml is no model", "train", site, "--output", site)
	wantMatches(t, peerwatt(t, "train", site, "--from", "2025-06-02", "--samples", "12", "--test-days", "4", "--shift", "-3h"),
		`(?m)^hindsight +\d`, `(?m)^learned +\d`, "shifted by -3 h", "The cheapest policy is")
	wantMatches(t, peerwatt(t, "simulate", site, "--from", "2025-06-02"), `traded 20\.0 kWh`)
	fails("needs central clearing", "plan", site, "--clearing", "admm")
	if err := os.WriteFile(site, []byte(strings.Replace(text, "0.3", "0.4", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	fails(`it has "b/generator: generator, max_kw 9, linear 1, quadratic 0.3", and the site`, "simulate", site)
}

func TestTheManualsSiteTrades(t *testing.T) {
	page, err := os.ReadFile("../../docs/site-file.md")
	if err != nil {
		t.Fatal(err)
	}
	_, rest, _ := strings.Cut(string(page), "```yaml")
	site, _, _ := strings.Cut(rest, "```")
	wantMatches(t, peerwatt(t, "plan", testenv.File(t, "site.yaml", site), "--at", "2025-06-02"), `bakery +barn +\d`)
}

// keys lists the paths of all keys in some JSON, without array indices.
func keys(prefix string, value json.RawMessage, found map[string]bool) {
	var object map[string]json.RawMessage
	var array []json.RawMessage
	if json.Unmarshal(value, &object) == nil {
		for key, inner := range object {
			found[prefix+key] = string(inner) != "null"
			keys(prefix+key+".", inner, found)
		}
	} else if json.Unmarshal(value, &array) == nil {
		for _, inner := range array {
			keys(prefix, inner, found)
		}
	}
}

// Other programs rely on these keys, so none may ever go.
func TestJSONKeepsItsKeys(t *testing.T) {
	testenv.Long(t)
	const bill = ` currency warnings hubs.name hubs.baseline_cost hubs.baseline_turnover hubs.energy_cost hubs.tariff_paid
		hubs.trade_payment hubs.cost feeder.extra_loss_cost feeder.tariff_revenue`
	site := testenv.File(t, "site.yaml", peerwatt(t, "init", "-"))
	for want, args := range map[string][]string{
		`start step_seconds hubs.net_kw hubs.import_kw hubs.export_kw hubs.baseline_net_kw hubs.devices.name hubs.devices.electric_kw
		hubs.devices.heat_kw hubs.devices.gas_kw hubs.devices.soc trades.a trades.b trades.kw trades.price trades.tariff
		feeder.loss_kw feeder.baseline_loss_kw feeder.min_voltage feeder.max_voltage feeder.limits tariffs.a tariffs.b tariffs.rate
		tariffs.loss_factor_a tariffs.loss_factor_b tariffs.loss_distance` + bill: {"plan", site, "--at", "2025-06-02T00:00:00+02:00"},
		`from to traded_kwh hubs.estimated_steps feeder.loss_kwh feeder.baseline_loss_kwh periods.from tariff_periods.from
		tariff_periods.to tariff_periods.traded_kwh tariff_periods.loss_kwh tariff_periods.baseline_loss_kwh
		tariff_periods.extra_loss_cost tariff_periods.tariff_revenue` + bill: {"simulate", site, "--from", "2025-06-30", "--days", "2"},
		`from to currency markets.name markets.hub_cost markets.system_cost markets.loss_kwh markets.traded_kwh markets.tariff_paid
		markets.extra_loss_cost markets.unrecovered flat_prices hubs.name hubs.scale hubs.fair_saving hubs.flat_savings`: {"compare", site, "--from", "2025-06-30"},
		`buses loss_kw min_voltage max_voltage`: {"feeder", "ieee33"},
	} {
		out, found := peerwatt(t, append(args, "--json")...), map[string]bool{}
		keys("", json.RawMessage(out), found)
		for key := range strings.FieldsSeq(want) {
			if !found[key] {
				t.Errorf("%s lacks %s, and has %v", args[0], key, slices.Sorted(maps.Keys(found)))
			}
		}
		if strings.Contains(out, "+02:00") {
			t.Errorf("%s gives a time that is not in UTC", args[0])
		}
	}
}

func TestBadArgumentsNameTheirCause(t *testing.T) {
	site := testenv.File(t, "site.yaml", peerwatt(t, "init", "-"))
	for want, args := range map[string][]string{
		"expected one file":             {"plan"},
		"nowhere.yaml":                  {"check", "nowhere.yaml"},
		"site.yaml":                     {"feeder", site},
		`--at: "tomorrow"`:              {"plan", site, "--at", "tomorrow"},
		"--tariff: constant needs":      {"plan", site, "--tariff", "constant"},
		"--clearing":                    {"plan", site, "--clearing", "auction"},
		"--days must be":                {"simulate", site, "--days", "0"},
		"--forecast-error must be":      {"simulate", site, "--forecast-error", "10"},
		`--forecast: "perfect"`:         {"simulate", site, "--forecast", "perfect"},
		`--stamp: "middle"`:             {"series", site, "--stamp", "middle"},
		"no flexible_load has arrivals": {"train", site},
		"needs model":                   {"plan", site, "--lookahead", "learned"},
		"must end in .html":             {"simulate", site, "--report", site},
		"--rates and --prices":          {"compare", site, "--rates", "-1"},
		"need --serve":                  {"demo", "--pace", "1s"},
		"so it needs a feeder":          {"check", testenv.File(t, "a.yaml", "{prices: {buy: 1}, market: {tariff: {policy: profit}}, hubs: [{name: a}]}")},
		"in its agent's site file":      {"check", testenv.File(t, "a.yaml", "{prices: {buy: 1}, market: {clearing: proximal}, hubs: [{name: a, connection: {import_kw: 1}}]}")},
		"cannot go with grid_price":     {"check", testenv.File(t, "a.yaml", "{prices: {buy: 1}, market: {grid_price: {slope: 1}, lookahead: {policy: learned}}, hubs: [{name: a}]}")},
		"give any other in --tariff":    {"compare", site, "--policies", "quadratic"},
		"holds no ledger.db":            {"statement", site, "--data", t.TempDir()},
		`"data" not set`:                {"statement", site},
		`no hub "shed"`:                 {"emulate", site, "--hub", "shed"},
		`--log-format: "xml"`:           {"run", site, "--log-format", "xml"},
		"--days needs --from":           {"emulate", site, "--days", "2"},
		`--clock: "sundial"`:            {"run", site, "--clock", "sundial"},
		"the broker's URL must":         {"run", site, "--broker", "ftp://127.0.0.1"},
		`bad.yaml:1: `:                  {"run", testenv.File(t, "bad.yaml", "horizn: 1h")},
	} {
		stdout := &testenv.Log{}
		if testenv.WantError(t, run(t.Context(), args, stdout, &testenv.Log{}), want); stdout.String() != "" {
			t.Errorf("%q printed %s", args, stdout)
		}
	}
}

// starterSite is what init writes by default.
var starterSite, _ = demo.Example(demo.Campus)
