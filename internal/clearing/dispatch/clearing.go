package dispatch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// Costs are linear, so ties are common. These prices per kWh, in multiples of
// the typical price, break them by least trade and then by least losses: a kWh
// traded outweighs any marginal loss factor below 0.4.
const (
	TradeTieBreak = 2e-4
	lossTieBreak  = 5e-4
)

// traceShare is the share of a typical hub's power below which a trade is the
// solver's rounding.
const traceShare = 1e-5

// Clearing is a dispatch, with the optimisation that it came from.
type Clearing struct {
	*Dispatch

	problem   qp.Problem
	solution  *qp.Solution
	hubs      []*hub.Model
	rates     trade.Rates
	rules     trade.Rules
	offers    [][]offer // by step; none with an exchange
	typicalKW float64
}

func (s *Solver) build(t task) *Clearing {
	c := &Clearing{rates: t.rates, rules: s.rules, typicalKW: s.typicalKW()}
	if t.exchange == nil {
		c.offers = make([][]offer, len(s.steps))
	}
	p, level := &c.problem, hub.Level(s.steps)
	const usualVariables = 14 // of one hub and step
	p.Reserve(usualVariables * len(s.community.Hubs) * len(s.steps))
	for h, each := range s.community.Hubs {
		c.hubs = append(c.hubs, each.Model(p, s.seenBy(h, t), h, t.start[h], &t.choices[h]))
	}
	for i, step := range s.steps {
		hours := step.Hours()
		p.Scale += level.Typical * c.typicalKW * float64(len(c.hubs)) * hours
		if i >= len(s.cleared(t)) {
			continue
		}
		if t.exchange != nil {
			t.exchange.add(p, c.hubs, i, s.Absent, hours, TradeTieBreak*level.Typical)
		} else {
			c.addTrades(i, s.Absent, hours, TradeTieBreak*level.Typical)
		}

		net := make([]qp.Var, len(c.hubs))
		for h, m := range c.hubs {
			if net[h] = m.Net[i]; t.networkCost == "imports" {
				p.Cost(net[h], step.Buy*hours)
			}
		}
		if addGridPrice(p, s.community.Site.Market.GridPrice, net, step, level); s.feeder != nil {
			s.feeder.steps[i].add(p, net, step, level, t.networkCost)
		}
	}
	return c
}

// typicalKW returns the size of the mean hub, by its demands or its devices.
func (s *Solver) typicalKW() float64 {
	demand, rating := 0.0, 0.0
	for _, step := range s.steps {
		for _, d := range step.Hubs {
			demand += (math.Abs(d.ElectricityKW) + d.HeatKW) / float64(len(s.steps))
		}
	}
	for _, h := range s.community.Hubs {
		for _, d := range h.Devices {
			rating += d.RatingKW
		}
	}
	// Devices run at a fraction of their rating, and a hub may have neither.
	return max(demand, rating/20, 1e-3) / float64(len(s.community.Hubs))
}

// read fills in the dispatch from the solution, all but its trades and power flows.
func (c *Clearing) read(steps []forecast.Step) {
	c.Dispatch = &Dispatch{Steps: make([]Step, len(steps))}
	for i, conditions := range steps {
		step := &c.Steps[i]
		step.Step = conditions
		for h, m := range c.hubs {
			step.Operations = append(step.Operations, m.Operations(c.solution, i))
			step.Meters = append(step.Meters, trade.Steady(hub.Totals(conditions.Hubs[h], step.Operations[h])))
		}
	}
}

// pool returns all hubs as one. Steps that were not read count as balanced.
func (c *Clearing) pool(steps int) *hub.Pool {
	drawKW := make([]float64, steps)
	for i, step := range c.Steps {
		drawKW[i] = floats.Sum(step.NetKW())
	}
	return hub.NewPool(drawKW)
}

func (c *Clearing) readTrades(level hub.PriceLevel, absent []int) {
	if c.offers == nil {
		c.match(c.rates, level, func(h int) bool { return !slices.Contains(absent, h) }, c.typicalKW)
		return
	}
	for i := range c.Steps {
		step := &c.Steps[i]
		step.Trades = taken(c.offers[i], c.solution, c.typicalKW)
		// Where rates obey the triangle inequality, passing power on never pays. What
		// there is of it is rounding too.
		if bought := trade.Bought(len(c.hubs), step.Trades); !c.rules.Chains {
			step.Trades = slices.DeleteFunc(step.Trades, func(t trade.Trade) bool { return bought[t.Buyer] <= 0 || bought[t.Seller] >= 0 })
		}
		step.Trades = trade.Deliver(step.Trades, step.NetKW())
	}
}

func (c *Clearing) warn(g *config.GridPrice) {
	for _, m := range c.hubs {
		c.Warnings = append(c.Warnings, m.Warnings(c.solution)...)
	}
	c.Warnings = slices.Concat(c.Warnings, breachWarnings(c.Steps), totalWarnings(g, c.Steps))
}
