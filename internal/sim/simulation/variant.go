package simulation

import (
	"fmt"
	"strings"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
)

// variant is one run of a study: a market, and the totals of the site's simulation under that market.
type variant struct {
	name   string
	market config.Market

	statement ledger.Statement
	// boughtKWh is what each hub bought from other hubs less what it sold to them, by the hub's name.
	boughtKWh map[string]float64
	// ownCost is the wear less the utility of all devices, in the site's currency.
	ownCost float64
}

// newVariant returns a run of a market with another tariff.
func newVariant(name string, market config.Market, rule config.Tariff) *variant {
	market.Tariff = rule
	return &variant{name: name, market: market, boughtKWh: map[string]float64{}}
}

// variants returns the study's runs, which always include the site's own market.
func (s Study) variants(c *community.Community) []*variant {
	own := c.Site.Market
	constant := func(rate float64) config.Tariff {
		return config.Tariff{Policy: tariff.Constant, Value: rate, Floor: own.Tariff.Floor}
	}

	var variants []*variant
	for _, policy := range s.Policies {
		switch {
		case standsForPolicy(own.Tariff, policy):
			variants = append(variants, newVariant(policy, own, own.Tariff))
		case c.CheckTariff(policy) == nil:
			rule := config.Tariff{Policy: policy, Floor: own.Tariff.Floor}
			variants = append(variants, newVariant(policy, own, rule))
		}
	}
	for _, rate := range s.Rates {
		name := fmt.Sprint(tariff.Constant, ":", rate)
		variants = append(variants, newVariant(name, own, constant(rate)))
	}
	if findMarket(variants, own) == nil {
		name := strings.TrimSuffix(fmt.Sprint(own.Tariff.Policy, ":", own.Tariff.Value), ":0")
		variants = append(variants, newVariant(name, own, own.Tariff))
	}

	// The social optimum has no tariff, and clears with the cost of the losses itself.
	optimum := newVariant("social-optimum", own, constant(0))
	optimum.market.NetworkCost = "losses"
	return append(variants, optimum)
}

// standsForPolicy reports whether a tariff is a policy without a value that would change its result.
func standsForPolicy(rule config.Tariff, policy string) bool {
	if rule.Policy != policy {
		return false
	}
	return rule.Value == 0 || tariff.Named(policy).Value == tariff.StartRate
}

// findMarket returns the first variant that has a market, or nil.
func findMarket(variants []*variant, market config.Market) *variant {
	for _, v := range variants {
		if v.market == market {
			return v
		}
	}
	return nil
}

func (v *variant) addTrades(books ledger.Books) {
	for _, booking := range books.Bookings {
		for _, trade := range booking.Trades {
			v.boughtKWh[booking.Hubs[trade.Buyer].Name] += trade.KW * booking.Hours()
			v.boughtKWh[booking.Hubs[trade.Seller].Name] -= trade.KW * booking.Hours()
		}
	}
}

func (v *variant) result(currency string) Market {
	round := rounding(currency)
	bill := v.statement.Sum()
	feeder := v.statement.Feeder
	return Market{
		Name:          v.name,
		HubCost:       round(bill.Cost + v.ownCost),
		SystemCost:    round(bill.EnergyCost + v.ownCost + feeder.ExtraLossCost),
		LossKWh:       feeder.LossKWh,
		TradedKWh:     v.statement.TradedKWh,
		TariffPaid:    feeder.TariffRevenue,
		ExtraLossCost: feeder.ExtraLossCost,
		Unrecovered:   round(max(feeder.ExtraLossCost-feeder.TariffRevenue, 0)),
	}
}

// withoutTrading returns the result of the run's baseline, in which each hub runs alone.
func (v *variant) withoutTrading(currency string) Market {
	round := rounding(currency)
	cost := round(v.statement.Sum().BaselineCost + v.ownCost)
	return Market{
		Name:       "no-trading",
		HubCost:    cost,
		SystemCost: cost,
		LossKWh:    v.statement.Feeder.BaselineLossKWh,
	}
}

// hubSavings returns each hub's saving with fair prices, and at some flat trade prices. The dispatch
// does not depend on trade prices, so the one run serves for all prices.
func (v *variant) hubSavings(currency string, flatPrices []float64) []HubSavings {
	round := rounding(currency)
	var hubs []HubSavings
	for _, bill := range v.statement.Hubs {
		savings := HubSavings{
			Name:  bill.Name,
			Scale: bill.Scale(),
			Fair:  round(bill.BaselineCost - bill.Cost),
			Flat:  []float64{}, // not nil, so that the JSON is always a list
		}
		beforePayments := bill.BaselineCost - bill.EnergyCost - bill.TariffPaid
		for _, price := range flatPrices {
			savings.Flat = append(savings.Flat, round(beforePayments-price*v.boughtKWh[bill.Name]))
		}
		hubs = append(hubs, savings)
	}
	return hubs
}
