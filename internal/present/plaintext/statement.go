package plaintext

import (
	"fmt"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
)

// maxListed is the most tariff periods or warnings that a statement lists.
const maxListed = 31

// Statement lays out a statement.
func Statement(site *config.Site, s ledger.Statement) string {
	p := &page{site: site}
	p.heading("Statement", s.From, s.To)
	p.bills(s.Hubs)
	if site.Feeder == nil {
		p.add(fmt.Sprintf("The hubs traded %s kWh.", number(s.TradedKWh, 1)))
	} else {
		p.tariffPeriods(s)
	}
	warnings := s.Warnings
	if more := len(warnings) - maxListed; more > 0 {
		warnings = append(warnings[:maxListed:maxListed], fmt.Sprintf("and %d more, which --json lists", more))
	}
	p.warnings(warnings)
	return p.String()
}

func (p *page) bills(hubs []ledger.HubBill) {
	rows := [][]string{{"Hub", "Alone", "Energy", "Tariff", "Trades", "Cost", "Saving", "%"}}
	row := func(name string, b ledger.Bill) {
		share := "-"
		if saving, ok := b.RelativeSaving(); ok {
			share = number(100*saving, 1)
		}
		rows = append(rows, []string{
			name, p.money(b.BaselineCost), p.money(b.EnergyCost), p.money(b.TariffPaid),
			p.money(b.TradePayment), p.money(b.Cost), p.money(b.BaselineCost - b.Cost), share,
		})
	}
	var total ledger.Bill
	for _, h := range hubs {
		row(h.Name, h.Bill)
		total = total.Plus(h.Bill)
	}
	row("Total", total)
	p.table(1, rows)
	p.add("Alone is the cost without trading. Cost is energy from the retailer, plus the", "network tariff, plus trades with other hubs (negative for a net seller).")
}

func (p *page) tariffPeriods(s ledger.Statement) {
	rows := [][]string{{"Tariff period", "Traded kWh", "Loss kWh", "Alone kWh", "Extra cost", "Tariffs"}}
	row := func(name string, tradedKWh float64, f ledger.Feeder) {
		rows = append(rows, []string{
			name, number(tradedKWh, 1), number(f.LossKWh, 1), number(f.BaselineLossKWh, 1), p.money(f.ExtraLossCost), p.money(f.TariffRevenue),
		})
	}
	added, lowered := 0, 0
	for _, t := range s.TariffPeriods {
		if len(s.TariffPeriods) <= maxListed {
			row(p.time(t.From), t.TradedKWh, t.Feeder)
		}
		if t.LossKWh > t.BaselineLossKWh {
			added++
		} else if t.LossKWh < t.BaselineLossKWh {
			lowered++
		}
	}
	row("Total", s.TradedKWh, s.Feeder)
	p.table(1, rows)
	p.add(fmt.Sprintf("Trading added feeder losses in %d of %d tariff periods, and lowered them in %d.", added, len(s.TariffPeriods), lowered))
}
