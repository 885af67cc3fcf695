package dispatch

import (
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// HasGradient reports whether SurplusGradient can be called. It needs a variable for each pair.
func (c *Clearing) HasGradient() bool { return c.offers != nil }

// SurplusGradient returns the hypergradient: how the surplus, which is tariff revenue less the cost
// of losses, changes with each pair's rate, the hubs' response included.
func (c *Clearing) SurplusGradient() trade.Rates {
	// At fixed volumes, revenue grows by the volume. The hubs' response comes on top.
	gradient := c.Volumes()
	surplusByCost := c.solution.CostGradient(c.surplusTerms())
	for i, step := range c.Steps {
		for _, o := range c.offers[i] {
			a := min(o.buyer, o.seller)
			b := max(o.buyer, o.seller)
			gradient[a][b] += surplusByCost(o.kw) * step.Hours()
		}
	}
	// Both sides pay, so a rate counts twice in the revenue and in the cost.
	return trade.NewRates(len(c.hubs), func(a, b int) float64 { return 2 * gradient[a][b] })
}

// surplusTerms returns the surplus as a linear function of the trades and the draws, near the solution.
func (c *Clearing) surplusTerms() []qp.Term {
	var terms []qp.Term
	for i, step := range c.Steps {
		for _, o := range c.offers[i] {
			revenuePerKW := 2 * c.rates[o.buyer][o.seller] * step.Hours()
			terms = append(terms, o.kw.Times(revenuePerKW))
		}
		if step.Flow == nil {
			continue
		}
		for h, factor := range step.Flow.LossFactors() {
			lossCostPerKW := step.Buy * factor * step.Hours()
			terms = append(terms, c.hubs[h].Net[i].Times(-lossCostPerKW))
		}
	}
	return terms
}
