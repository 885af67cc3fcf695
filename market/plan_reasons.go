package market

import (
	"cmp"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
)

// allPairsUpTo is the most hubs for which the pairs that do not trade are listed too.
const allPairsUpTo = 100

// PairTariff is one pair's rate, and the marginal loss factors behind it.
type PairTariff struct {
	A    string  `json:"a"`
	B    string  `json:"b"`
	Rate float64 `json:"rate"`
	// These are means over the steps, weighted by the community's traded energy.
	LossFactorA  float64 `json:"loss_factor_a"`
	LossFactorB  float64 `json:"loss_factor_b"`
	LossDistance float64 `json:"loss_distance"`
	// Distance is the electrical one, for the policies that charge by it.
	Distance *float64 `json:"distance,omitempty"`
}

// BindingLimit is one of the feeder's that holds the hubs back.
type BindingLimit struct {
	grid.Place
	// Steps holds the starts of those in which it does.
	Steps []time.Time `json:"steps"`
	// ShadowPrice is what the hubs would save for each further kVA, or 0.001 per unit. It
	// leaves out the steps in which the limit is Breached all the same.
	ShadowPrice float64 `json:"shadow_price"`
	Breached    bool    `json:"breached"`
}

func tariffs(c *community.Community, o *Outcome) []PairTariff {
	list, volumes := []PairTariff{}, o.Traded.Volumes()
	if c.Network == nil {
		return list
	}
	factors := cmp.Or(o.TariffBasis, o.Traded).LossFactors()
	var distances [][]float64
	if tariff.Named(c.Site.Market.Tariff.Policy).ByDistance {
		distances, _ = c.Network.Distances() // the plan was made with them
	}
	for a := range c.Hubs {
		for b := a + 1; b < len(c.Hubs); b++ {
			if len(c.Hubs) <= allPairsUpTo || volumes[a][b] > 0 {
				list = append(list, PairTariff{c.Hubs[a].Name, c.Hubs[b].Name, o.Rates[a][b], factors.Mean(a), factors.Mean(b), factors.Distance(a, b), nil})
				if distances != nil {
					list[len(list)-1].Distance = &distances[a][b]
				}
			}
		}
	}
	return list
}

// limits lists the dearest first.
func limits(c *community.Community, o *Outcome) []BindingLimit {
	const voltageStep = 0.001
	list, index := []BindingLimit{}, map[grid.Limit]int{}
	for _, step := range o.Traded.Steps {
		for _, b := range step.Binding {
			if _, known := index[b.Limit]; !known {
				index[b.Limit], list = len(list), append(list, BindingLimit{Place: c.Network.Place(b.Limit)})
			}
			l := &list[index[b.Limit]]
			switch l.Steps = append(l.Steps, step.From); {
			case step.Flow.Excess(b.Limit) > 2*b.Limit.Tolerance():
				l.Breached = true
			case l.Line != nil:
				l.ShadowPrice += b.Price / l.Limit
			default:
				l.ShadowPrice += b.Price * voltageStep
			}
		}
	}
	slices.SortStableFunc(list, func(a, b BindingLimit) int { return cmp.Compare(b.ShadowPrice, a.ShadowPrice) })
	return list
}
