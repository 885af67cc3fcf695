package main

import (
	"context"
	"fmt"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
)

// fairness runs the fairness paper's quadratic tariff at flat prices, and at mediated ones.
func (l lab) fairness(ctx context.Context) (table, error) {
	site, err := refsite.Read("campus-5")
	if err != nil {
		return nil, err
	}
	const tariff = "tariff: {policy: quadratic, value: 0.00001}, "
	labels, markets := []string{"Fair, centrally", "Fair, by ADMM and mediation"}, []string{"clearing: central", "clearing: admm"}
	for _, price := range []float64{0.1, 0.15, 0.2} {
		labels, markets = append(labels, fmt.Sprintf("%.2f", price)), append(markets, fmt.Sprintf("trade_price: {min: %g, max: %[1]g}", price))
	}
	statements, err := each(len(markets), func(i int) (ledger.Statement, error) {
		return l.simulate(ctx, withMarket(site, tariff+markets[i]), december)
	})
	if err != nil {
		return nil, err
	}
	t := table{{"Trade price", "Traded kWh", "All hubs save"}}
	for _, h := range statements[0].Hubs {
		t[0] = append(t[0], h.Name)
	}
	for i, s := range statements {
		saving, _ := s.Sum().RelativeSaving()
		row := []string{labels[i], fmt.Sprintf("%.0f", s.TradedKWh), percent(saving)}
		for _, h := range s.Hubs {
			saving, _ = h.RelativeSaving()
			row = append(row, percent(saving))
		}
		t = append(t, row)
	}
	return t, nil
}
