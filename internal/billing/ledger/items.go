package ledger

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// Item is one line of a member's bill. A bill's items, without the baseline's,
// add up to its cost.
type Item struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	// Kind is import, export or gas with the retailer, purchase or sale with a
	// peer, tariff, or rounding. The prefix late_ marks a correction of earlier
	// estimates, and baseline_ a part of the baseline's cost. baseline_agent is what a
	// private hub's agent has added to that of its metered energy.
	Kind string `json:"kind"`
	Peer string `json:"peer,omitempty"`
	// Amount is KWh times Price. KWh is negative for what the member sells.
	KWh       float64 `json:"kwh"`
	Price     float64 `json:"price"`
	Amount    float64 `json:"amount"`
	Estimated bool    `json:"estimated"`
}

// Itemised returns the statement with the lines of each bill. Given a hub, it
// leaves out what concerns only the others.
func (s Settlement) Itemised(hub string) Statement {
	statement, items := s.Statement, s.items()
	statement.Hubs = nil
	for _, bill := range s.Statement.Hubs {
		if bill.Items = items[bill.Name]; hub == "" || bill.Name == hub {
			statement.Hubs = append(statement.Hubs, bill)
		}
	}
	if hub == "" {
		return statement
	}
	statement.TariffPeriods = slices.Clone(statement.TariffPeriods)
	for i, p := range statement.TariffPeriods {
		statement.TariffPeriods[i].TariffPaid = map[string]float64{hub: p.TariffPaid[hub]}
	}
	statement.Warnings = statement.WarningsFor(hub)
	return statement
}

func (s Settlement) items() map[string][]Item {
	items := map[string][]Item{}
	cost, baseline := map[string]float64{}, map[string]float64{}
	for _, b := range s.Steps {
		add := func(total map[string]float64, hub int, kind, peer string, kw, price float64, estimated bool) {
			if name, kwh := b.Hubs[hub].Name, kw*b.Hours(); kwh != 0 {
				items[name] = append(items[name], Item{b.From, b.To, kind, peer, kwh, price, kwh*price + 0, estimated})
				total[name] += kwh * price
			}
		}
		for _, t := range b.Trades {
			buyer, seller := b.Hubs[t.Buyer], b.Hubs[t.Seller]
			estimated := buyer.Estimated || seller.Estimated
			add(cost, t.Buyer, "purchase", seller.Name, t.KW, t.Price, estimated)
			add(cost, t.Seller, "sale", buyer.Name, -t.KW, t.Price, estimated)
			if t.Tariff != 0 {
				add(cost, t.Buyer, "tariff", seller.Name, t.KW, t.Tariff, estimated)
				add(cost, t.Seller, "tariff", buyer.Name, t.KW, t.Tariff, estimated)
			}
		}
		for h, retail := range b.Retail() {
			hub := b.Hubs[h]
			retailer := func(total map[string]float64, prefix string, m trade.Meter, estimated bool) {
				add(total, h, prefix+"import", "", m.ImportKW, b.Buy, estimated)
				add(total, h, prefix+"export", "", -m.ExportKW, b.Sell, estimated)
				add(total, h, prefix+"gas", "", m.GasKW, b.Gas, estimated)
			}
			retailer(cost, "", retail, hub.Estimated)
			retailer(cost, "late_", hub.Correction, true)
			retailer(baseline, "baseline_", hub.Baseline, hub.Guessed)
			retailer(baseline, "baseline_late_", hub.Correction, true)
			if hub.Adjustment != 0 {
				items[hub.Name] = append(items[hub.Name], Item{From: b.From, To: b.To, Kind: "baseline_adjustment", Amount: hub.Adjustment})
				baseline[hub.Name] += hub.Adjustment
			}
		}
	}
	for _, h := range s.Statement.Hubs {
		if h.AgentGasCost != 0 {
			items[h.Name] = append(items[h.Name], Item{From: s.Statement.From, To: s.Statement.To, Kind: "agent_gas", Amount: h.AgentGasCost, Estimated: true})
			cost[h.Name] += h.AgentGasCost
		}
		rest := "baseline_rounding"
		if h.Private {
			rest = "baseline_agent"
		}
		items[h.Name] = append(items[h.Name],
			Item{From: s.Statement.From, To: s.Statement.To, Kind: "rounding", Amount: h.Cost - cost[h.Name]},
			Item{From: s.Statement.From, To: s.Statement.To, Kind: rest, Amount: h.BaselineCost - baseline[h.Name]})
	}
	return items
}
