package config

import (
	"fmt"
	"slices"
)

// Pairs holds the terms of some pairs of hubs.
type Pairs struct {
	// Only (market.trading: listed) is set if no other pairs trade.
	Only bool
	// List (market.pairs) has each pair at most once.
	List []Pair
}

// Pair is the terms on which two hubs trade, either way.
type Pair struct {
	// A and B are the two hubs' names, in either order.
	A, B string
	// MaxKW is the most that the two trade. It may be Unlimited.
	MaxKW float64
	// PreferenceCost is what a kWh between them counts for in plans. No one is billed for it.
	PreferenceCost float64
	// Price is their fixed price per kWh, or nil for a fair price.
	Price *float64
}

// readPairs sets Pairs from the market's keys trading and pairs.
func (m *Market) readPairs(market object, hubs []Hub) {
	pairs := &Pairs{Only: market.get("trading").choice("all", "all", "listed") == "listed"}
	listed := map[[2]string]bool{}
	for _, item := range market.get("pairs").list() {
		o := item.object("a", "b", "max_kw", "preference_cost", "price")
		pair := Pair{
			A:              readHubName(o.need("a"), hubs),
			B:              readHubName(o.need("b"), hubs),
			MaxKW:          o.get("max_kw").number(notNegative, Unlimited),
			PreferenceCost: o.get("preference_cost").number(notNegative, 0),
		}
		names := [2]string{min(pair.A, pair.B), max(pair.A, pair.B)}
		if pair.A == pair.B || listed[names] {
			item.fail("a pair is two different hubs, and is listed once")
		}
		listed[names] = true
		pair.Price = m.readFixedPrice(o.get("price"))
		pairs.List = append(pairs.List, pair)
	}
	if pairs.Only {
		market.need("pairs")
	}
	if pairs.Only || pairs.List != nil {
		m.Pairs = pairs
	}
}

// readHubName reads the name of one of the hubs.
func readHubName(v value, hubs []Hub) string {
	name := v.text("")
	known := slices.ContainsFunc(hubs, func(h Hub) bool { return h.Name == name })
	if v.present() && !known {
		v.fail(fmt.Sprintf("there is no hub %q", name))
	}
	return name
}

func (m *Market) readFixedPrice(v value) *float64 {
	if !v.present() {
		return nil
	}
	price := v.number(anyNumber, 0)
	caps := m.PriceCaps
	switch {
	case m.UnboundedPrices:
		v.fail("with trade_price.bounded false, all prices are free")
	case caps != nil && (price < caps.Min || price > caps.Max):
		v.fail("it lies outside trade_price.min and max")
	}
	return &price
}
