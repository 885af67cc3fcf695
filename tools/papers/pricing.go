package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
)

// scenario is a row of the pricing paper's Table I, or of its Figure 7.
type scenario struct {
	name  string
	site  refsite.Site
	day   string
	start float64
}

func scenarios() ([]scenario, error) {
	five, err := refsite.Read("campus-5")
	twenty, other := refsite.Read("campus-20")
	if err = errors.Join(err, other); err != nil {
		return nil, err
	}
	moved := func(buses map[int]int) refsite.Site {
		s := refsite.Site{Head: five.Head, Hubs: slices.Clone(five.Hubs)}
		for h, bus := range buses {
			s.Hubs[h] = refsite.Moved(s.Hubs[h], bus)
		}
		return s
	}
	all := []scenario{
		{"December", five, december, 0.01}, {"Start at 0.03", five, december, 0.03},
		{"March", five, march, 0.01}, {"June", five, june, 0.01}, {"September", five, september, 0.01},
		{"Hubs 2, 3 at buses 33, 18", moved(map[int]int{1: 33, 2: 18}), december, 0.01},
		{"Hub 1 at bus 30", moved(map[int]int{0: 30}), december, 0.01},
		{"Hub 1 at bus 18", moved(map[int]int{0: 18}), december, 0.01},
	}
	for _, n := range []int{10, 15, 20} {
		all = append(all, scenario{fmt.Sprint(n, " hubs"), refsite.Site{Head: twenty.Head, Hubs: twenty.Hubs[:n]}, december, 0.01})
	}
	return all, nil
}

func (l lab) pricing(ctx context.Context) (table, error) {
	all, err := scenarios()
	if err != nil {
		return nil, err
	}
	policies := []string{"published", "loss-aware"}
	statements, err := each(2*len(all), func(i int) (ledger.Statement, error) {
		s := all[i/2]
		return l.simulate(ctx, withMarket(s.site, fmt.Sprintf("tariff: {policy: %s, value: %g}", policies[i%2], s.start)), s.day)
	})
	if err != nil {
		return nil, err
	}
	t := table{{"Nine days", "`published`: hubs save", "Losses change", "Tariff, of hub cost", "`loss-aware`: hubs save", "Losses change", "Tariff, of hub cost"}}
	means := make([]float64, 6)
	for i, s := range all {
		row := []string{s.name}
		for _, statement := range statements[2*i:][:2] {
			bill, f := statement.Sum(), statement.Feeder
			for _, share := range []float64{1 - bill.Cost/bill.BaselineCost, f.LossKWh/f.BaselineLossKWh - 1, bill.TariffPaid / bill.Cost} {
				means[len(row)-1] += share / float64(len(all))
				row = append(row, percent(share))
			}
		}
		t = append(t, row)
	}
	row := []string{"Mean"}
	for _, mean := range means {
		row = append(row, percent(mean))
	}
	return append(t, row), nil
}
