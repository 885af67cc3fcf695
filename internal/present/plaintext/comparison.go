package plaintext

import (
	"fmt"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
)

// Comparison lays out the markets side by side, and then the trade prices.
func Comparison(site *config.Site, c *simulation.Comparison) string {
	p := &page{site: site}
	p.heading("Comparison", c.From, c.To)
	rows := [][]string{{"Market", "Hub cost", "Saving", "Loss kWh", "Traded kWh", "Tariff paid", "Unrecovered", "System cost"}}
	for _, m := range c.Markets {
		rows = append(rows, []string{
			m.Name, p.money(m.HubCost), p.money(c.Markets[0].HubCost - m.HubCost), number(m.LossKWh, 1), number(m.TradedKWh, 1),
			p.money(m.TariffPaid), p.money(m.Unrecovered), p.money(m.SystemCost),
		})
	}
	p.table(1, rows)
	p.add("Hub cost includes the tariff. Unrecovered is the cost of extra losses that the tariff",
		"leaves to the network. System cost is the hubs' energy plus those losses, and the",
		"social optimum plans for the least of it.")

	rows = [][]string{{"Saving of", "Fair prices", "%"}}
	for _, price := range c.FlatPrices {
		rows[0] = append(rows[0], fmt.Sprintf("At %g", price), "%")
	}
	for _, h := range c.Hubs {
		row := []string{h.Name}
		for _, saving := range append([]float64{h.Fair}, h.Flat...) {
			share := "-"
			if h.Scale > 0 {
				share = number(100*saving/h.Scale, 1)
			}
			row = append(row, p.money(saving), share)
		}
		rows = append(rows, row)
	}
	p.table(1, rows)
	p.add("These are the trades of the site's own market, at its fair prices or at one flat price per kWh.")
	return p.String()
}
