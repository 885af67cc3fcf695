package dispatch

import (
	"slices"

	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// Up to pairsUpTo hubs, rates that differ get a variable for each pair.
const pairsUpTo = 24

// needsPairs reports whether a clearing takes a variable for each pair.
func needsPairs(rates trade.Rates, rules trade.Rules) bool {
	lowest, highest := rates.Range()
	return rules.Chains || lowest < highest && len(rates) <= pairsUpTo
}

// offer is a trade that the optimiser may make.
type offer struct {
	buyer, seller int
	kw            qp.Var
}

func (c *Clearing) addTrades(step int, absent []int, hours, tieBreak float64) {
	for buyer, rates := range c.rates {
		for seller, rate := range rates {
			if seller == buyer || slices.Contains(absent, buyer) || slices.Contains(absent, seller) || !c.rules.Chains && !c.hubs[seller].Exports[step] {
				continue
			}
			if kw, ok := addOffer(&c.problem, c.rules, buyer, seller, 2*rate+tieBreak, hours); ok {
				c.hubs[buyer].Buys(step, kw.Times(1))
				c.hubs[seller].Buys(step, kw.Times(-1))
				c.offers[step] = append(c.offers[step], offer{buyer, seller, kw})
			}
		}
	}
}

// addOffer adds a trade at some cost per kWh, if the pair may trade.
func addOffer(p *qp.Problem, rules trade.Rules, buyer, seller int, cost, hours float64) (kw qp.Var, ok bool) {
	terms := rules.Between(buyer, seller)
	if terms.MaxKW == 0 {
		return 0, false
	}
	kw = p.Var(0, terms.MaxKW)
	p.Cost(kw, (cost+terms.Cost)*hours)
	p.Product(kw, kw, 2*rules.Quadratic*hours)
	return kw, true
}

// taken returns the offers that a solution makes use of, net of their opposites.
func taken(offers []offer, s *qp.Solution, typicalKW float64) (trades []trade.Trade) {
	used := map[[2]int]float64{}
	for _, o := range offers {
		if kw := s.Value(o.kw); kw > traceShare*typicalKW {
			used[[2]int{o.buyer, o.seller}] = kw
		}
	}
	for _, o := range offers {
		if kw := used[[2]int{o.buyer, o.seller}] - used[[2]int{o.seller, o.buyer}]; kw > traceShare*typicalKW {
			trades = append(trades, trade.Trade{Buyer: o.buyer, Seller: o.seller, KW: kw})
		}
	}
	return trades
}

// HasGradient reports whether SurplusGradient can be called.
func (c *Clearing) HasGradient() bool { return c.offers != nil }

// SurplusGradient returns the hypergradient: how tariff revenue less the cost
// of losses changes with each pair's rate, the hubs' response included.
func (c *Clearing) SurplusGradient() trade.Rates {
	var surplus []qp.Term
	for i, step := range c.Steps {
		for _, o := range c.offers[i] {
			surplus = append(surplus, o.kw.Times(2*c.rates[o.buyer][o.seller]*step.Hours()))
		}
		if step.Flow != nil {
			for h, factor := range step.Flow.LossFactors() {
				surplus = append(surplus, c.hubs[h].Net[i].Times(-step.Buy*factor*step.Hours()))
			}
		}
	}
	byCost, gradient := c.solution.CostGradient(surplus), c.Volumes()
	for i, step := range c.Steps {
		for _, o := range c.offers[i] {
			a, b := min(o.buyer, o.seller), max(o.buyer, o.seller)
			gradient[a][b] += byCost(o.kw) * step.Hours()
		}
	}
	// Both sides pay, so a rate counts twice in the revenue and in the cost.
	return trade.NewRates(len(c.hubs), func(a, b int) float64 { return 2 * gradient[a][b] })
}
