package plaintext

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/market"
)

// maxHubColumns is how many hubs' draws fit on a line, and maxPairs how many pairs they make.
const maxHubColumns, maxPairs = 6, 15

// Plan lays out a plan.
func Plan(site *config.Site, horizon *market.Plan) string {
	p := &page{site: site}
	p.heading("Plan", horizon.Start, horizon.Start.Add(time.Duration(len(horizon.Feeder.LossKW))*site.Step))
	p.steps(horizon)
	p.trades(horizon.Trades)
	var bills []ledger.HubBill
	for _, h := range horizon.Hubs {
		bills = append(bills, ledger.HubBill{Name: h.Name, Bill: ledger.Bill(h.Bill)})
	}
	p.bills(bills)
	if f := horizon.Feeder; site.Feeder != nil {
		verb := "adds %s to"
		if f.ExtraLossCost < 0 {
			verb = "takes %s off"
		}
		p.add(fmt.Sprintf("Trading "+verb+" the cost of losses. Tariffs bring in %s.", p.money(math.Abs(f.ExtraLossCost)), p.money(f.TariffRevenue)))
		p.tariffs(horizon)
		p.limits(f.Limits)
	}
	if c := horizon.Consensus; c != nil {
		p.add(fmt.Sprintf("The hubs agreed to within %s kW. Rounds of the baseline and each clearing: %s.", number(c.ApartKW, 3), strings.Trim(fmt.Sprint(c.Rounds), "[]")))
	}
	p.warnings(horizon.Warnings)
	return p.String()
}

func (p *page) steps(horizon *market.Plan) {
	hubs := horizon.Hubs
	if len(hubs) > maxHubColumns {
		hubs = nil
	}
	header := []string{"Step"}
	for _, h := range hubs {
		header = append(header, h.Name)
	}
	if header = append(header, "All hubs", "Traded"); p.site.Feeder != nil {
		header = append(header, "Losses", "Min V", "Max V")
	}

	rows, f := [][]string{header}, horizon.Feeder
	for t := range f.LossKW {
		row := []string{horizon.Start.Add(time.Duration(t) * p.site.Step).In(p.site.Timezone).Format("Mon 15:04")}
		for _, h := range hubs {
			row = append(row, number(h.NetKW[t], 1))
		}
		net, traded := 0.0, 0.0
		for _, h := range horizon.Hubs {
			net += h.NetKW[t]
		}
		for _, pair := range horizon.Trades {
			traded += math.Abs(pair.KW[t])
		}
		if row = append(row, number(net, 1), number(traded, 1)); p.site.Feeder != nil {
			row = append(row, number(f.LossKW[t], 1), number(f.MinVoltage[t], 3), number(f.MaxVoltage[t], 3))
		}
		rows = append(rows, row)
	}
	p.table(1, rows)
	p.add("Powers are in kW, and a hub's is positive when it draws from the feeder.")
}

func (p *page) trades(pairs []market.TradePlan) {
	rows := [][]string{{"Buyer", "Seller", "kWh", "Mean price", "Tariff"}}
	for _, pair := range pairs {
		row := func(buyer, seller string, sign float64) {
			kwh, paid := 0.0, 0.0
			for t, kw := range pair.KW {
				bought := max(sign*kw, 0) * p.site.Step.Hours()
				kwh, paid = kwh+bought, paid+bought*pair.Price[t]
			}
			if kwh > 0 {
				rows = append(rows, []string{buyer, seller, number(kwh, 1), number(paid/kwh, 4), number(pair.Tariff, 5)})
			}
		}
		row(pair.A, pair.B, 1)
		row(pair.B, pair.A, -1)
	}
	switch count := len(rows) - 1; {
	case count == 0:
		p.add("No hubs trade.")
	case count > maxListed:
		p.add(fmt.Sprintf("%d pairs of hubs trade; --json lists them.", len(pairs)))
	default:
		p.table(2, rows)
	}
}
