package simulation

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/platform/parallel"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/mpc"
)

// Comparison is the JSON of the compare command. It answers Figures 4 and 5 of the
// loss-aware pricing paper.
type Comparison struct {
	From     time.Time `json:"from"`
	To       time.Time `json:"to"`
	Currency string    `json:"currency"`
	Markets  []Market  `json:"markets"`
	// Hubs holds the savings under the site's own market, with fair prices and with FlatPrices.
	FlatPrices []float64    `json:"flat_prices"`
	Hubs       []HubSavings `json:"hubs"`
}

// Market is how one set of rules fared.
type Market struct {
	// Name is no-trading, social-optimum, or a tariff as in --tariff.
	Name string `json:"name"`
	// HubCost includes the tariffs. SystemCost does not, and adds the extra loss cost. Both
	// include the devices' wear less their utility.
	HubCost       float64 `json:"hub_cost"`
	SystemCost    float64 `json:"system_cost"`
	LossKWh       float64 `json:"loss_kwh"`
	TradedKWh     float64 `json:"traded_kwh"`
	TariffPaid    float64 `json:"tariff_paid"`
	ExtraLossCost float64 `json:"extra_loss_cost"`
	Unrecovered   float64 `json:"unrecovered"`
}

// HubSavings is what one hub gains against running alone.
type HubSavings struct {
	Name string `json:"name"`
	// Scale is what fair prices measure a saving against.
	Scale float64   `json:"scale"`
	Fair  float64   `json:"fair_saving"`
	Flat  []float64 `json:"flat_savings"`
}

// Study says what to compare.
type Study struct {
	Span   emulator.Span
	Errors emulator.Errors
	// Policies are those that choose their rates. One that cannot work on the site is left out.
	Policies []string
	// Rates are the constant tariffs, and FlatPrices the trade prices.
	Rates, FlatPrices []float64
	// Progress hears which share is done.
	Progress func(share float64)
}

// variant is one run.
type variant struct {
	name      string
	market    config.Market
	statement ledger.Statement
	boughtKWh map[string]float64 // by hub, less what it sold
	ownCost   float64            // of the devices: wear less utility
}

// variants returns the runs, and which of them is the site's own.
func (s Study) variants(c *community.Community) (all []variant, ownIndex int) {
	own, ownIndex := c.Site.Market, -1
	add := func(name string, rule config.Tariff, networkCost string) {
		m := own
		if m.Tariff, m.NetworkCost = rule, networkCost; m == own && ownIndex < 0 {
			ownIndex = len(all)
		}
		all = append(all, variant{name: name, market: m, boughtKWh: map[string]float64{}})
	}
	constant := func(rate float64) config.Tariff {
		return config.Tariff{Policy: tariff.Constant, Value: rate, Floor: own.Tariff.Floor}
	}
	for _, policy := range s.Policies {
		if policy == own.Tariff.Policy && (own.Tariff.Value == 0 || tariff.Named(policy).Value == tariff.StartRate) {
			add(policy, own.Tariff, own.NetworkCost)
		} else if c.CheckTariff(policy) == nil {
			add(policy, config.Tariff{Policy: policy, Floor: own.Tariff.Floor}, own.NetworkCost)
		}
	}
	for _, rate := range s.Rates {
		add(fmt.Sprint(tariff.Constant, ":", rate), constant(rate), own.NetworkCost)
	}
	if ownIndex < 0 {
		add(strings.TrimSuffix(fmt.Sprint(own.Tariff.Policy, ":", own.Tariff.Value), ":0"), own.Tariff, own.NetworkCost)
	}
	add("social-optimum", constant(0), "losses")
	return all, ownIndex
}

// Compare simulates a site under each market, on all cores.
func (s Study) Compare(ctx context.Context, c *community.Community) (*Comparison, error) {
	variants, own := s.variants(c)
	if err := s.run(ctx, c, variants); err != nil {
		return nil, err
	}
	round, site := rounding(c.Site.Currency), variants[own]
	result := &Comparison{From: s.Span.From, To: s.Span.To, Currency: c.Site.Currency, FlatPrices: s.FlatPrices}
	alone := round(site.statement.Sum().BaselineCost + site.ownCost)
	result.Markets = []Market{{Name: "no-trading", HubCost: alone, SystemCost: alone, LossKWh: site.statement.Feeder.BaselineLossKWh}}
	for _, v := range variants {
		bill, f, own := v.statement.Sum(), v.statement.Feeder, v.ownCost
		result.Markets = append(result.Markets, Market{
			Name: v.name, HubCost: round(bill.Cost + own), SystemCost: round(bill.EnergyCost + own + f.ExtraLossCost), LossKWh: f.LossKWh, TradedKWh: v.statement.TradedKWh,
			TariffPaid: f.TariffRevenue, ExtraLossCost: f.ExtraLossCost, Unrecovered: round(max(f.ExtraLossCost-f.TariffRevenue, 0)),
		})
	}
	// The dispatch does not depend on trade prices, so the same run serves for all.
	for _, b := range site.statement.Hubs {
		h := HubSavings{Name: b.Name, Scale: b.Scale(), Fair: round(b.BaselineCost - b.Cost), Flat: []float64{}}
		for _, price := range s.FlatPrices {
			h.Flat = append(h.Flat, round(b.BaselineCost-b.EnergyCost-b.TariffPaid-price*site.boughtKWh[b.Name]))
		}
		result.Hubs = append(result.Hubs, h)
	}
	return result, nil
}

func (s Study) run(ctx context.Context, c *community.Community, variants []variant) error {
	var mutex sync.Mutex
	var done time.Duration
	return parallel.Try(len(variants), func(i int) error {
		v, reached := &variants[i], s.Span.From
		statements, err := Watch(ctx, c.Under(v.market), s.Span, s.Errors, func(now time.Time, state mpc.Checkpoint, books ledger.Books) {
			if v.count(books); state.Current != nil && now.Before(s.Span.To) {
				for _, p := range state.Current.Hubs {
					v.ownCost += hub.OwnCost(p.Planned) * s.Span.Within(state.Current.To).Sub(now).Hours()
				}
			}
			mutex.Lock()
			defer mutex.Unlock()
			done, reached = done+now.Sub(reached), now
			s.Progress(done.Hours() / s.Span.To.Sub(s.Span.From).Hours() / float64(len(variants)))
		})
		if err != nil {
			return fmt.Errorf("%s: %w", v.name, err)
		}
		v.statement = ledger.Total(statements, c.Site.Timezone)
		return nil
	})
}

func (v *variant) count(books ledger.Books) {
	for _, b := range books.Bookings {
		for _, t := range b.Trades {
			v.boughtKWh[b.Hubs[t.Buyer].Name] += t.KW * b.Hours()
			v.boughtKWh[b.Hubs[t.Seller].Name] -= t.KW * b.Hours()
		}
	}
}
