package main

import (
	"context"
	"fmt"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
)

// priceRule is a row of the fairness table.
type priceRule struct{ label, marketKeys string }

// fairness runs the fairness paper's quadratic tariff at fair prices, and at flat ones.
func (l lab) fairness(ctx context.Context) (table, error) {
	site, err := refsite.Read("campus-5")
	if err != nil {
		return nil, err
	}
	rules := []priceRule{
		{label: "Fair, centrally", marketKeys: "clearing: central"},
		{label: "Fair, by ADMM and mediation", marketKeys: "clearing: admm"},
	}
	for _, price := range []float64{0.1, 0.15, 0.2} {
		rules = append(rules, priceRule{
			label:      fmt.Sprintf("%.2f", price),
			marketKeys: fmt.Sprintf("trade_price: {min: %g, max: %[1]g}", price),
		})
	}
	statements, err := runAll(len(rules), func(i int) (ledger.Statement, error) {
		const tariff = "tariff: {policy: quadratic, value: 0.00001}, "
		return l.simulate(ctx, withMarket(site, tariff+rules[i].marketKeys), december)
	})
	if err != nil {
		return nil, err
	}

	heading := []string{"Trade price", "Traded kWh", "All hubs save"}
	for _, bill := range statements[0].Hubs {
		heading = append(heading, bill.Name)
	}
	result := table{heading}
	for i, statement := range statements {
		row := []string{rules[i].label, fmt.Sprintf("%.0f", statement.TradedKWh), savingCell(statement.Sum())}
		for _, bill := range statement.Hubs {
			row = append(row, savingCell(bill.Bill))
		}
		result = append(result, row)
	}
	return result, nil
}

func savingCell(bill ledger.Bill) string {
	saving, _ := bill.RelativeSaving()
	return percent(saving)
}
