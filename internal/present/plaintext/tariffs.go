package plaintext

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/market"
)

// maxPairs is how many pairs' tariffs are listed: all the pairs that maxHubColumns hubs make.
const maxPairs = maxHubColumns * (maxHubColumns - 1) / 2

// addTariffs lists the pairs whose loss factors are furthest apart, and explains their tariffs.
func (d *document) addTariffs(pairs []market.PairTariff) {
	if len(pairs) == 0 {
		return
	}
	furthestFirst := slices.Clone(pairs)
	slices.SortStableFunc(furthestFirst, func(a, b market.PairTariff) int {
		return cmp.Compare(b.LossDistance, a.LossDistance)
	})
	d.addTable(tariffTable(furthestFirst[:min(len(pairs), maxPairs)]))

	lines := []string{
		"A loss factor is the share of a hub's next kWh that the feeder loses. A trade causes",
		"the difference between its two ends'. Each side pays the tariff, per kWh.",
		d.explainRates(pairs),
	}
	if len(pairs) > maxPairs {
		lines = append(lines, fmt.Sprintf("These %d pairs are furthest apart; --json lists %d.", maxPairs, len(pairs)))
	}
	d.addLines(lines...)
}

func tariffTable(pairs []market.PairTariff) *table {
	header := []string{"Hub", "With", "Its loss factor %", "The other's %", "Apart %", "Tariff"}
	if pairs[0].Distance != nil {
		header = append(header, "Electrical distance")
	}
	t := &table{textColumns: 2}
	t.addRow(header...)
	for _, pair := range pairs {
		row := []string{
			pair.A,
			pair.B,
			percent(pair.LossFactorA, 2),
			percent(pair.LossFactorB, 2),
			percent(pair.LossDistance, 2),
			number(pair.Rate, 5),
		}
		if pair.Distance != nil {
			row = append(row, number(*pair.Distance, 2))
		}
		t.addRow(row...)
	}
	return t
}

// explainRates says whether and how the loss factors have set the pairs' rates.
func (d *document) explainRates(pairs []market.PairTariff) string {
	settings := d.site.Market.Tariff
	if !tariff.Named(settings.Policy).ByLossFactors {
		return "The site's policy is " + settings.Policy + ", so loss factors do not set the tariff."
	}
	offFloor := func(pair market.PairTariff) bool { return pair.Rate != settings.Floor }
	if slices.ContainsFunc(pairs, offFloor) {
		return "Pairs that are further apart pay more, until the extra losses are recovered."
	}
	return "No more is needed to recover the losses, so the tariff is at its floor."
}
