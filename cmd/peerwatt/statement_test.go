package main

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/testing/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestMembersCanRecomputeTheirBillsWhileTheDaemonRuns(t *testing.T) {
	text := strings.NewReplacer(`"@monthly"`, "1d", "name: farm", "name: -A1", "name: flats", "name: mar-1", "policy: loss-aware}", "floor: 0.002}").Replace(starterSite)
	site, broker, data, restored := testenv.File(t, "site.yaml", text), mqtttest.Broker(t), filepath.Join(t.TempDir(), "a b?c"), t.TempDir()
	daemon, printed, _ := spawn(t, "run", site, "--broker", broker, "--clock", "external", "--http", "off", "--data", data)
	defer func() { _, _ = daemon.Process.Kill(), daemon.Wait() }()
	peerwatt(t, "emulate", site, "--broker", broker, "--from", "2025-06-02", "--days", "2", "--forecast-error", "0.2")
	statement := func(flags ...string) string {
		return peerwatt(t, append([]string{"statement", site, "--data", data}, flags...)...)
	}
	printed.Await(t, statement())

	var statements []ledger.Statement
	if err := json.Unmarshal([]byte(statement("--json")), &statements); err != nil || len(statements) != 2 {
		t.Fatalf("got %d statements and %v", len(statements), err)
	}
	rows, err := csv.NewReader(strings.NewReader(statement("--csv", "--from", "2025-06-03"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	sums := map[string]float64{}
	for _, row := range rows[1:] {
		kwh, _ := strconv.ParseFloat(row[6], 64)
		price, _ := strconv.ParseFloat(row[7], 64)
		group, _, _ := strings.Cut(row[4], "_")
		sums[row[1]+" "+group] += kwh * price
	}
	for h, name := range []string{"'-A1", "'mar-1", "dairy"} {
		bill := statements[1].Hubs[h]
		testenv.Near(t, "the baseline of "+name, sums[name+" baseline"], bill.BaselineCost, 0.005)
		testenv.Near(t, "the energy of "+name, sums[name+" import"]+sums[name+" export"]+sums[name+" gas"], bill.EnergyCost, 0.005)
		testenv.Near(t, "the tariffs of "+name, sums[name+" tariff"], bill.TariffPaid, 0.005)
		testenv.Near(t, "the trades of "+name, sums[name+" purchase"]+sums[name+" sale"], bill.TradePayment, 0.01)
	}

	own := statement("--hub", "dairy", "--to", "2025-06-03")
	wantMatches(t, own, `2025-06-02 00:00 +sale +mar-1 +-\d`, `Cost of dairy +`+strconv.FormatFloat(statements[0].Hubs[2].Cost, 'f', 2, 64))
	if strings.Contains(own, "\nmar-1") || statement("--json", "--to", "2020-01-01") != "[]\n" {
		t.Errorf("a member sees another's bill, or no periods are not an empty list:\n%s", own)
	}

	wantMatches(t, statement("--html", "--hub", "dairy"), `(?s)Statement for dairy.*Sold to mar-1.*Statement for dairy`, `cost <b>`+strconv.FormatFloat(statements[1].Hubs[2].Cost, 'f', 2, 64))

	backup := []string{"backup", site, "--data", data, "--output", filepath.Join(restored, "ledger.db")}
	peerwatt(t, backup...)
	testenv.WantError(t, run(t.Context(), backup, &testenv.Log{}, &testenv.Log{}), "exists")
	if diff := cmp.Diff(statement("--json"), peerwatt(t, "statement", site, "--data", restored, "--json")); diff != "" {
		t.Error(diff)
	}
	if info, err := os.Stat(filepath.Join(restored, "ledger.db")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the backup is %v, with the error %v", info, err)
	}
}
