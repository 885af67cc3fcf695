package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/peerwatt/peerwatt/internal/model/tariff"
)

// Market holds the rules that a site can choose.
type Market struct {
	Tariff      Tariff
	NetworkCost string // none, losses or imports
	Clearing    string // central, admm or proximal
	// UnboundedPrices lets trade prices leave the band between the retailer's
	// sell and buy price.
	UnboundedPrices bool
	Lookahead       Lookahead
	// Levels is how many prices the profit policy tries.
	Levels int
	// These are nil where the site has none.
	Pairs     *Pairs
	PriceCaps *PriceCaps
	GridPrice *GridPrice
}

// Tariff says how the network's rates are set, per kWh and side of a trade.
type Tariff struct {
	Policy string // loss-aware, constant, published, distance, profit or quadratic
	// Value is what the policy takes: docs/site-file.md says what. It is 0 if none is given.
	Value float64
	Floor float64 // the least rate of a policy that chooses them
}

var clearingMethods = []string{"central", "admm", "proximal"}

// values returns the range of a policy's value. Where 0 would pass for no value, it is refused.
func values(policy string) span {
	if tariff.Named(policy).Value == tariff.Setting {
		return span{1e-12, huge, "above 0; for no tariff, use " + tariff.Constant}
	}
	return notNegative
}

var marketKeys = []string{"tariff", "network_cost", "clearing", "trade_price", "lookahead", "trading", "pairs", "grid_price"}

// readMarket reads all but the pairs, which need the hubs.
func readMarket(o object) Market {
	const mostLevels = 1001
	keys := o.get("tariff").object("policy", "value", "floor", "levels")
	policy := keys.get("policy").choice(tariff.Default, tariff.Names()...)
	m := Market{
		Tariff: Tariff{policy, keys.get("value").number(values(policy), 0), keys.get("floor").number(notNegative, 0)},
		Levels: keys.get("levels").integer(51), NetworkCost: o.get("network_cost").choice("none", "none", "losses", "imports"),
		Clearing:  o.get("clearing").choice(clearingMethods[0], clearingMethods...),
		Lookahead: readLookahead(o.get("lookahead")),
	}
	if tariff.Named(policy).NeedsValue() {
		keys.need("value")
	}
	if m.Levels < 2 || m.Levels > mostLevels {
		keys.get("levels").fail(fmt.Sprintf("there are from 2 to %d levels", mostLevels))
	}
	m.readPrices(o)
	return m
}

// SetTariff replaces the tariff policy by one written as POLICY[:VALUE].
func (m *Market) SetTariff(text string) error {
	policy, rate, hasRate := strings.Cut(text, ":")
	if !slices.Contains(tariff.Names(), policy) {
		return errors.New(notAmong(policy, tariff.Names()))
	}
	t := Tariff{Policy: policy, Floor: m.Tariff.Floor}
	switch {
	case hasRate:
		var err error
		if t.Value, err = parseNumber(rate, values(policy)); err != nil {
			return err
		}
	case policy == m.Tariff.Policy:
		t.Value = m.Tariff.Value
	case tariff.Named(policy).NeedsValue():
		return fmt.Errorf("%s needs a rate, as in %[1]s:0.005", policy)
	}
	m.Tariff = t
	return nil
}

// SetClearing replaces the clearing method.
func (m *Market) SetClearing(method string) error {
	if !slices.Contains(clearingMethods, method) {
		return errors.New(notAmong(method, clearingMethods))
	}
	m.Clearing = method
	return nil
}
