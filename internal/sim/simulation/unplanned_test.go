package simulation

import (
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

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
