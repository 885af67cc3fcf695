package market_test

import (
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

func TestEveryClearingValuesStoredEnergyAtWhatItSavesANeighbour(t *testing.T) {
	const site = `
step: 1h
horizon: 3h
prices: {buy: 0.30, sell: 0.08}
hubs:
- {name: flat, electricity: 4}
- name: cellar
  devices: [{type: battery, capacity_kwh: 10, max_kw: 9, efficiency: 0.9, soc: {start: 0.6, end: 0.1}}]
`
	for _, method := range []string{"central", "admm", "proximal"} {
		c := testsite.Parse(t, site)
		c.Site.Market.Clearing = method
		r := clearAt(t, c, "2025-05-05T00:00:00Z")
		for i, step := range r.Traded.Steps {
			testenv.Near(t, method+": the value with trades", step.Operations[1][0].Value, 0.30*0.9, 0.002)
			testenv.Near(t, method+": the value alone", r.Baseline.Steps[i].Operations[1][0].Value, 0.08*0.9, 0.002)
		}
		testenv.Near(t, method+": the last reserve", r.Traded.Steps[2].Operations[1][0].ReserveKWh, 1, 1e-4)
	}
}
