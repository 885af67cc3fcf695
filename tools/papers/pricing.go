package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
)

// usualStartRate is the rate per kWh at which the pricing paper starts its search for the tariff.
const usualStartRate = 0.01

// scenario is a row of the pricing paper's Table I, or of its Figure 7.
type scenario struct {
	name      string
	site      refsite.Site
	day       string
	startRate float64
}

func scenarios() ([]scenario, error) {
	five, fiveErr := refsite.Read("campus-5")
	twenty, twentyErr := refsite.Read("campus-20")
	if err := errors.Join(fiveErr, twentyErr); err != nil {
		return nil, err
	}
	inDecember := func(name string, site refsite.Site) scenario {
		return scenario{name: name, site: site, day: december, startRate: usualStartRate}
	}
	all := []scenario{
		inDecember("December", five),
		{name: "Start at 0.03", site: five, day: december, startRate: 0.03},
		{name: "March", site: five, day: march, startRate: usualStartRate},
		{name: "June", site: five, day: june, startRate: usualStartRate},
		{name: "September", site: five, day: september, startRate: usualStartRate},
		inDecember("Hubs 2, 3 at buses 33, 18", withHubsMoved(five, map[int]int{1: 33, 2: 18})),
		inDecember("Hub 1 at bus 30", withHubsMoved(five, map[int]int{0: 30})),
		inDecember("Hub 1 at bus 18", withHubsMoved(five, map[int]int{0: 18})),
	}
	for _, hubs := range []int{10, 15, 20} {
		site := refsite.Site{Head: twenty.Head, Hubs: twenty.Hubs[:hubs]}
		all = append(all, inDecember(fmt.Sprint(hubs, " hubs"), site))
	}
	return all, nil
}

// withHubsMoved takes the new buses by the index of their hub.
func withHubsMoved(site refsite.Site, buses map[int]int) refsite.Site {
	site.Hubs = slices.Clone(site.Hubs)
	for h, bus := range buses {
		site.Hubs[h] = refsite.Moved(site.Hubs[h], bus)
	}
	return site
}

// pricing simulates each scenario under the paper's tariff policy, and under ours.
func (l lab) pricing(ctx context.Context) (table, error) {
	all, err := scenarios()
	if err != nil {
		return nil, err
	}
	policies := []string{"published", "loss-aware"}
	statements, err := runAll(len(all)*len(policies), func(i int) (ledger.Statement, error) {
		s := all[i/len(policies)]
		policy := policies[i%len(policies)]
		tariff := fmt.Sprintf("tariff: {policy: %s, value: %g}", policy, s.startRate)
		return l.simulate(ctx, withMarket(s.site, tariff), s.day)
	})
	if err != nil {
		return nil, err
	}

	heading := []string{"Nine days"}
	for _, policy := range policies {
		heading = append(heading, "`"+policy+"`: hubs save", "Losses change", "Tariff, of hub cost")
	}
	result := table{heading}
	means := make([]float64, len(heading)-1)
	for i, s := range all {
		var shares []float64
		for p := range policies {
			shares = append(shares, pricingShares(statements[i*len(policies)+p])...)
		}
		for column, share := range shares {
			means[column] += share / float64(len(all))
		}
		result = append(result, percentRow(s.name, shares))
	}
	return append(result, percentRow("Mean", means)), nil
}

// pricingShares returns one policy's three columns.
func pricingShares(statement ledger.Statement) []float64 {
	bill := statement.Sum()
	saving := 1 - bill.Cost/bill.BaselineCost
	lossChange := statement.Feeder.LossKWh/statement.Feeder.BaselineLossKWh - 1
	tariffShare := bill.TariffPaid / bill.Cost
	return []float64{saving, lossChange, tariffShare}
}

func percentRow(label string, shares []float64) []string {
	row := []string{label}
	for _, share := range shares {
		row = append(row, percent(share))
	}
	return row
}
