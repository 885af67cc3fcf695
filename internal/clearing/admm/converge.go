package admm

import (
	"context"
	"fmt"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// Two copies agree within mostApartKW, and within a share of the mean hub's draw.
	mostApartKW    = 0.09
	mostApartShare = 2e-3
	// leastSizeKW is taken for hubs that draw nothing by themselves.
	leastSizeKW = 0.1
	// dualTolerance is the dual residual at which the prices are right.
	dualTolerance = 1e-3
	// Within so many times the tolerances, the hubs are asked for firm proposals.
	nearly = 10
	// openingPrice is where trade prices start, from the sell price (0) to the buy price.
	openingPrice = 0.25
)

// From two thirds of the rounds on, only agreement is sought and no longer the least cost.
const maxRounds = 300

// task is what differs between a baseline and a clearing.
type task struct {
	clearing    int
	rates       trade.Rates // nil for no trades
	networkCost string
}

// converge runs rounds until the copies agree and the prices are right.
func (s *Solver) converge(ctx context.Context, c *consensus, t task) (*dispatch.Dispatch, error) {
	var acceleration anderson
	iterate := s.iterate
	if s.proximal {
		iterate = s.reflect
	}
	for round := 1; ; round++ {
		late := 3*round > 2*s.maxRounds
		c.firm = c.firm || late
		if s.tighten(c, t) {
			acceleration = anderson{}
		}
		copies, next, err := iterate(ctx, c, t)
		if err != nil {
			return nil, err
		}
		r := c.measure(copies, next)
		if s.proximal { // each hub goes on from its own point
			copy(next, copies)
		}
		pricesRight := r.dual < s.dualTolerance || late
		if agreed := c.firm && r.primalKW < s.toleranceKW && pricesRight; agreed || round == s.maxRounds {
			d, surprised, err := s.operator.Check(s.draws())
			if surprised = s.tighten(c, t) || surprised; !surprised || round == s.maxRounds {
				c.point = next
				return s.finish(d, t, round, r, agreed && !surprised), err
			}
			acceleration = anderson{}
		}

		c.firm = c.firm || r.primalKW < nearly*s.toleranceKW && r.dual < nearly*s.dualTolerance
		switch {
		case round%adaptEvery == 0:
			c.adapt(s.toleranceKW, pricesRight)
			c.point, acceleration = next, anderson{}
		case s.proximal:
			c.point = next
		default:
			c.point = acceleration.next(next, c.change(next))
		}
	}
}

// propose returns the hubs' copies. Before a pull on a draw goes out, adjust may change it.
func (s *Solver) propose(ctx context.Context, c *consensus, t task, adjust func(h int, net *wire.Pull)) (copies []float64, err error) {
	rounds, shared := make([]wire.Round, len(s.members)), s.round(t.clearing)
	for h := range rounds {
		rounds[h], rounds[h].Firm = shared, c.firm
		rounds[h].Net, rounds[h].Bought = c.pulls(h)
		adjust(h, &rounds[h].Net)
	}
	if lost, err := s.ask(ctx, func(h int) wire.Round { return rounds[h] }); err != nil {
		return nil, err
	} else if lost && t.rates != nil {
		return nil, ErrLeftOut
	}
	copies = make([]float64, len(c.point)/2)
	for h, m := range s.members {
		c.expand(copies, h, rounds[h].Bought, wire.Proposal{NetKW: m.netKW(), BoughtKW: m.proposal.BoughtKW})
	}
	return copies, nil
}

// iterate is one round of ADMM. The hubs propose, the feeder answers their draws, and each
// pair's two copies are brought together.
func (s *Solver) iterate(ctx context.Context, c *consensus, t task) (copies, next []float64, err error) {
	if copies, err = s.propose(ctx, c, t, func(int, *wire.Pull) {}); err != nil {
		return nil, nil, err
	}
	pulls := make([]wire.Pull, len(s.members))
	for h, m := range s.members {
		if pulls[h] = c.feederPull(copies, h); m.out != "" {
			pulls[h].Penalty = nil
		}
	}
	feederKW, err := s.operator.Propose(ctx, t.networkCost, pulls, slack*s.meanKW)
	if err != nil {
		return nil, nil, err
	}
	return copies, c.agree(copies, feederKW, t.rates, dispatch.TradeTieBreak*c.typicalPrice, 1), nil
}

// tighten marks the steps in which the feeder has come to care about the draws, and
// reports whether there are new ones.
func (s *Solver) tighten(c *consensus, t task) (changed bool) {
	for step, tight := range c.tight {
		if !tight && (t.networkCost != "none" || s.operator.Limited(step)) {
			c.tight[step], changed = true, true
		}
	}
	return changed
}

// draws returns the hubs' own, by hub and step.
func (s *Solver) draws() (netKW [][]float64) {
	for _, m := range s.members {
		netKW = append(netKW, m.netKW())
	}
	return netKW
}

// finish adds what is known of the hubs with a model here, and how the rounds went.
func (s *Solver) finish(d *dispatch.Dispatch, t task, rounds int, r residuals, agreed bool) *dispatch.Dispatch {
	if d == nil {
		return nil
	}
	d.Clearing, d.ApartKW = t.clearing, r.tradeKW
	var warnings []string
	for h, m := range s.members {
		if m.local == nil {
			continue
		}
		schedule, _ := m.local.Schedule(t.clearing)
		for i, operations := range schedule.Operations {
			step := &d.Steps[i]
			step.Operations[h], step.Meters[h] = operations, trade.Steady(hub.Totals(step.Hubs[h], operations))
		}
		warnings = append(warnings, schedule.Warnings...)
	}
	d.Warnings = append(warnings, d.Warnings...)
	switch {
	case !agreed:
		d.Warnings = append(d.Warnings, fmt.Sprintf("after %d rounds the hubs were still %.2f kW apart, so they trade only what their draws allow", rounds, r.primalKW))
	case r.dual >= s.dualTolerance:
		d.Warnings = append(d.Warnings, fmt.Sprintf("the hubs took %d rounds to agree, and the plan may not be the cheapest", rounds))
	}
	if t.clearing == 0 {
		rounds++ // the survey
	}
	s.effort.Rounds = append(s.effort.Rounds, rounds)
	return d
}
