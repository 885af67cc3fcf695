package simulation

import (
	"encoding/csv"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

// The table comes from a separate model. Ours rounds each of fifteen bills to the cent.
func TestWithoutPlansTheStreetCostsWhatASeparateModelFinds(t *testing.T) {
	const tolerance = 0.05
	text, err := os.ReadFile(testenv.Data(t, "sites/street-expected.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		t.Run(row[0]+" from "+row[1], func(t *testing.T) {
			t.Parallel()
			number := func(column int) float64 {
				value, err := strconv.ParseFloat(row[column], 64)
				if err != nil {
					t.Fatal(err)
				}
				return value
			}
			from := testenv.Time(t, row[1]+"T00:00:00Z")
			span := emulator.Span{From: from, To: from.AddDate(0, 0, int(number(2)))}
			result, err := Simulation{Span: span}.RunUnplanned(t.Context(), testsite.Reference(t, row[0]))
			if err != nil {
				t.Fatal(err)
			}
			eachAlone := 0.0
			for _, cost := range result.AloneCosts() {
				eachAlone += cost
			}
			testenv.Near(t, "the cost of each alone", eachAlone, number(3), tolerance)
			testenv.Near(t, "the cost with sharing", result.Cost(), number(4), tolerance)
		})
	}
}

func TestWithoutPlansRandomSitesSettleToTheCent(t *testing.T) {
	from := testenv.Time(t, "2025-10-25T00:07:00+02:00")
	span := emulator.Span{From: from, To: from.Add(50 * time.Hour)}
	for seed := range *randomSites {
		site := testsite.WithSessions(testsite.Random(seed), seed)
		if seed%2 == 0 {
			site = testsite.WithDesigns(testsite.Random(seed), seed)
		}
		s := Simulation{Span: span, Errors: emulator.ForecastErrors{Size: 0.2, Seed: seed}}
		result, err := s.RunUnplanned(t.Context(), testsite.Parse(t, site))
		if err != nil || len(result.Statements) != 1 {
			t.Fatalf("seed %d: %d statements, and the error %v", seed, len(result.Statements), err)
		}
		statement := result.Statements[0]
		checkMoney(t, statement)
		if !statement.To.Equal(span.To) || statement.Feeder.TariffRevenue != 0 {
			t.Errorf("seed %d: %+v", seed, statement)
		}
	}
}

// The tank gives all of its 10 kWh, as no heater has the power for the demand.
func TestStoredHeatCountsAtWhatItsSourceCosts(t *testing.T) {
	const site = `{step: 1h, prices: {buy: 0.3, sell: 0.1 GAS}, hubs: [{name: a, heat: 9, devices: [
{type: heat_store, capacity_kwh: 20, max_kw: 9}, {type: heat_pump, max_kw: 1, cop: 4}]}]}`
	for gas, want := range map[string]float64{", gas: 0.09": -10 * 0.09, "": -10 * 0.2 / 4} {
		c := testsite.Parse(t, strings.Replace(site, "GAS", gas, 1))
		result, err := Simulation{Span: study(t, "2025-05-05T00:00:00Z", 5).Span}.RunUnplanned(t.Context(), c)
		if err != nil {
			t.Fatal(err)
		}
		testenv.Near(t, "the stored value", result.StoredValue["a"], want, 1e-9)
	}
}
