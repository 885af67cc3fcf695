package plaintext

import (
	"fmt"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
)

// Comparison lays out the markets side by side, and then each hub's saving at fair and at flat prices.
func Comparison(site *config.Site, comparison *simulation.Comparison) string {
	d := &document{site: site}
	d.addHeading("Comparison", comparison.From, comparison.To)
	d.addMarkets(comparison.Markets)
	d.addSavingsByPrice(comparison)
	return d.String()
}

// addMarkets measures each market's saving against the first market.
func (d *document) addMarkets(markets []simulation.Market) {
	t := &table{textColumns: 1}
	t.addRow(
		"Market", "Hub cost", "Saving", "Loss kWh", "Traded kWh", "Tariff paid", "Unrecovered", "System cost", "Stored",
	)
	for _, market := range markets {
		t.addRow(
			market.Name,
			d.money(market.HubCost),
			d.money(markets[0].HubCost-market.HubCost),
			number(market.LossKWh, 1),
			number(market.TradedKWh, 1),
			d.money(market.TariffPaid),
			d.money(market.Unrecovered),
			d.money(market.SystemCost),
			d.money(market.StoredValue),
		)
	}
	d.addTable(t)
	d.addLines(
		"Hub cost includes the tariff. Unrecovered is the cost of extra losses that the tariff",
		"leaves to the network. System cost is the hubs' energy plus those losses, and the",
		"social optimum plans for the least of it. Stored is what the stores' change of charge",
		"is worth, and is taken off both costs. In the unplanned market, batteries serve their",
		"own meters, and the meters are shared.",
	)
}

func (d *document) addSavingsByPrice(comparison *simulation.Comparison) {
	header := []string{"Saving of", "Fair prices", "%"}
	for _, price := range comparison.FlatPrices {
		header = append(header, fmt.Sprintf("At %g", price), "%")
	}
	t := &table{textColumns: 1}
	t.addRow(header...)
	for _, hub := range comparison.Hubs {
		row := []string{hub.Name}
		savings := append([]float64{hub.Fair}, hub.Flat...)
		for _, saving := range savings {
			share := "-"
			if hub.Scale > 0 {
				share = number(100*saving/hub.Scale, 1)
			}
			row = append(row, d.money(saving), share)
		}
		t.addRow(row...)
	}
	d.addTable(t)
	d.addLines("These are the trades of the site's own market, at its fair prices or at one flat price per kWh.")
}
