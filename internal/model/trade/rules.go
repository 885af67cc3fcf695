package trade

import (
	"math"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
)

// Rules is what holds for trades besides the rates.
type Rules struct {
	// Quadratic is what each side pays per hour for the square of a trade's kW.
	Quadratic float64
	// Chains is set where it can pay to pass power on through a third hub.
	Chains bool

	pairs     map[[2]int]Terms
	otherwise Terms
}

// Terms are one pair's.
type Terms struct {
	MaxKW float64 // 0 if they do not trade
	// Cost is per kWh. It weighs in plans, and is not billed.
	Cost float64
}

// NewRules takes a site's market, and a function that finds its hubs.
func NewRules(m config.Market, index func(name string) int) Rules {
	policy := tariff.Named(m.Tariff.Policy)
	r := Rules{Chains: policy.Chains, otherwise: Terms{MaxKW: math.Inf(1)}}
	if policy.Value == tariff.SquareRate {
		r.Quadratic = m.Tariff.Value
	}
	if m.Pairs == nil {
		return r
	}
	if r.pairs = map[[2]int]Terms{}; m.Pairs.Only {
		r.Chains, r.otherwise.MaxKW = true, 0
	}
	for _, p := range m.Pairs.List {
		a, b, terms := index(p.A), index(p.B), Terms{p.MaxKW, p.PreferenceCost}
		if p.MaxKW >= config.Unlimited {
			terms.MaxKW = math.Inf(1)
		}
		r.pairs[[2]int{min(a, b), max(a, b)}], r.Chains = terms, r.Chains || terms != r.otherwise
	}
	return r
}

// Between returns a pair's terms.
func (r Rules) Between(a, b int) Terms {
	if r.pairs != nil {
		if terms, listed := r.pairs[[2]int{min(a, b), max(a, b)}]; listed {
			return terms
		}
	}
	return r.otherwise
}
