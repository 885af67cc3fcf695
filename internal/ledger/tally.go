package ledger

import (
	"context"
	"fmt"

	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/dispatch"
	"github.com/peerwatt/peerwatt/internal/trade"
	"github.com/peerwatt/peerwatt/market"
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
	scale := market.Member{BaselineCost: b.BaselineCost, BaselineTurnover: b.BaselineTurnover}.Scale()
	return (b.BaselineCost - b.Cost) / scale, scale >= 0.005
}

// Tally adds up steps, planned or metered, and prices their trades.
type Tally struct {
	community        *community.Community
	baseline, traded []dispatch.Account
	deliveries       []market.Delivery
}

// NewTally returns an empty tally.
func NewTally(c *community.Community) *Tally {
	return &Tally{community: c, baseline: make([]dispatch.Account, len(c.Hubs)), traded: make([]dispatch.Account, len(c.Hubs))}
}

// Add books one step, with and without trading.
func (t *Tally) Add(baseline, traded dispatch.Step, rates trade.Rates) {
	baseline.Book(t.baseline, nil)
	traded.Book(t.traded, rates)
	for _, each := range traded.Trades {
		t.deliveries = append(t.deliveries, market.Delivery{
			Buyer: each.Buyer, Seller: each.Seller, KWh: each.KW * traded.Hours(), Sell: traded.Sell, Buy: traded.Buy,
		})
	}
}

// Bills sets fair prices. Those come in the order in which the trades were added.
func (t *Tally) Bills(ctx context.Context) ([]Bill, *market.Pricing, error) {
	members := make([]market.Member, len(t.traded))
	for h, account := range t.traded {
		members[h] = market.Member{
			Name: t.community.Hubs[h].Name, Cost: account.EnergyCost + account.TariffPaid,
			BaselineCost: t.baseline[h].EnergyCost, BaselineTurnover: t.baseline[h].Turnover,
		}
	}
	pricing, err := market.FairPrices(ctx, members, t.deliveries, market.PriceRules{Unbounded: t.community.Site.Market.UnboundedPrices})
	if err != nil {
		return nil, nil, err
	}
	bills := make([]Bill, len(members))
	for h, m := range members {
		bills[h] = Bill{
			BaselineCost: m.BaselineCost, BaselineTurnover: m.BaselineTurnover, EnergyCost: t.traded[h].EnergyCost,
			TariffPaid: t.traded[h].TariffPaid, TradePayment: pricing.Payments[h], Cost: m.Cost + pricing.Payments[h],
		}
	}
	return bills, pricing, nil
}

// WorseOff names the hubs whose bills exceed their baseline.
func (t *Tally) WorseOff(bills []Bill) []string {
	var warnings []string
	code := t.community.Site.Currency
	for h, b := range bills {
		if excess := minorUnitsOf(code).round(b.Cost - b.BaselineCost); excess > 0 {
			warnings = append(warnings, fmt.Sprintf("hub %s is %.*f worse off than alone, and no trade prices can mend that",
				t.community.Hubs[h].Name, Decimals(code), excess))
		}
	}
	return warnings
}
