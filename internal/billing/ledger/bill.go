package ledger

import (
	"context"
	"fmt"
	"slices"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/billing/pricing"
)

// Bill is one hub's money, in a plan or on a statement. Cost is EnergyCost plus
// TariffPaid plus TradePayment.
type Bill struct {
	BaselineCost     float64 `json:"baseline_cost"`
	BaselineTurnover float64 `json:"baseline_turnover"`
	EnergyCost       float64 `json:"energy_cost"`
	TariffPaid       float64 `json:"tariff_paid"`
	TradePayment     float64 `json:"trade_payment"`
	Cost             float64 `json:"cost"`
}

// Plus adds two bills.
func (b Bill) Plus(other Bill) Bill {
	return b.combine(other, func(x, y float64) float64 { return x + y })
}

func (b Bill) combine(o Bill, add func(x, y float64) float64) Bill {
	return Bill{
		add(b.BaselineCost, o.BaselineCost), add(b.BaselineTurnover, o.BaselineTurnover), add(b.EnergyCost, o.EnergyCost),
		add(b.TariffPaid, o.TariffPaid), add(b.TradePayment, o.TradePayment), add(b.Cost, o.Cost),
	}
}

// RelativeSaving returns the saving as fair prices measure it, if there is
// anything to measure it against.
func (b Bill) RelativeSaving() (share float64, ok bool) {
	return (b.BaselineCost - b.Cost) / b.Scale(), b.Scale() >= 0.005
}

// Scale returns what fair prices measure the saving against.
func (b Bill) Scale() float64 {
	return pricing.Member{BaselineCost: b.BaselineCost, BaselineTurnover: b.BaselineTurnover}.Scale()
}

// Quote bills some steps without rounding, and sets their trades' prices.
func Quote(ctx context.Context, site *config.Site, steps []Booking) (bills []HubBill, warnings []string, err error) {
	t := newTally(steps)
	if warnings, err = t.price(ctx, site, steps); err != nil {
		return nil, nil, err
	}
	return t.bills, append(t.worseOff(site.Currency), warnings...), nil
}

// Sum adds up all hubs' bills for one step, without the payments between them.
func (b Booking) Sum() Bill { return Statement{Hubs: newTally([]Booking{b}).bills}.Sum() }

// tally holds the bills of all hubs that took part in some steps.
type tally struct {
	bills []HubBill
	index map[string]int
}

// newTally adds up everything but the payments between hubs.
func newTally(steps []Booking) *tally {
	t := &tally{index: map[string]int{}}
	for _, b := range steps {
		prices := forecast.Prices{Buy: b.Buy, Sell: b.Sell, Gas: b.Gas}
		for h, retail := range b.Retail() {
			bill := t.bill(b.Hubs[h].Name)
			energy, _ := retail.Cost(prices, b.Hours())
			baseline, turnover := b.Hubs[h].Baseline.Cost(prices, b.Hours())
			correction, _ := b.Hubs[h].Correction.Cost(prices, b.Hours())
			bill.Bill = bill.Plus(Bill{BaselineCost: baseline + correction + b.Hubs[h].Adjustment, BaselineTurnover: turnover, EnergyCost: energy + correction})
			if b.Hubs[h].Estimated {
				bill.EstimatedSteps++
			}
		}
		for _, each := range b.Trades {
			t.bill(b.Hubs[each.Buyer].Name).TariffPaid += each.Tariff * each.KW * b.Hours()
			t.bill(b.Hubs[each.Seller].Name).TariffPaid += each.Tariff * each.KW * b.Hours()
		}
	}
	return t
}

func (t *tally) bill(hub string) *HubBill {
	if _, ok := t.index[hub]; !ok {
		t.index[hub], t.bills = len(t.bills), append(t.bills, HubBill{Name: hub})
	}
	return &t.bills[t.index[hub]]
}

// price sets fair prices, and completes the bills with them.
func (t *tally) price(ctx context.Context, site *config.Site, steps []Booking) (warnings []string, err error) {
	members := make([]pricing.Member, len(t.bills))
	for h, b := range t.bills {
		members[h] = pricing.Member{Name: b.Name, Cost: b.EnergyCost + b.TariffPaid, BaselineCost: b.BaselineCost, BaselineTurnover: b.BaselineTurnover}
	}
	var deliveries []pricing.Delivery
	var trades []*Trade
	bands := newBands(site.Market)
	for i, b := range steps {
		steps[i].Trades = slices.Clone(b.Trades)
		for k, each := range b.Trades {
			if each.KW > 0 {
				buyer, seller := t.index[b.Hubs[each.Buyer].Name], t.index[b.Hubs[each.Seller].Name]
				low, high := bands.between(t.bills[buyer].Name, t.bills[seller].Name, b.Terms)
				deliveries = append(deliveries, pricing.Delivery{Buyer: buyer, Seller: seller, KWh: each.KW * b.Hours(), Sell: low, Buy: high})
				trades = append(trades, &steps[i].Trades[k])
			}
		}
	}
	rules := pricing.Rules{Unbounded: site.Market.UnboundedPrices, Mediated: site.Market.Clearing != "central"}
	priced, err := pricing.Fair(ctx, members, deliveries, rules)
	if err != nil {
		return nil, err
	}
	for k, each := range trades {
		each.Price = priced.Prices[k]
	}
	for h, payment := range priced.Payments {
		t.bills[h].TradePayment, t.bills[h].Cost = payment, members[h].Cost+payment
	}
	return priced.Warnings, nil
}

// worseOff names the hubs whose bills exceed their baseline.
func (t *tally) worseOff(currency string) []string {
	var warnings []string
	for _, b := range t.bills {
		if excess := minorUnitsOf(currency).round(b.Cost - b.BaselineCost); excess > 0 {
			warnings = append(warnings, fmt.Sprintf("hub %s is %.*f worse off than alone, and no trade prices can mend that", b.Name, Decimals(currency), excess))
		}
	}
	return warnings
}
