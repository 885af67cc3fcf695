package admm

import (
	"context"
	"slices"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// dualShare is a dual step times the primal one. The safe clearing paper's bounds on them
	// come to a third.
	dualShare = 1.0 / 3
	// Its steps are shorter than ADMM's, and nothing accelerates them.
	maxProximalRounds = 1500
	proximalTolerance = 3 * dualTolerance
)

// reflect is one round of the safe clearing paper's semi-decentralised algorithm. Each hub and the
// feeder take a proximal step from their own last point, all on the same prices. Each price then
// moves by its constraint's reflected residual: twice the new one, less the old.
//
// It returns the hubs' copies, and the point that the prices were moved towards.
func (s *Solver) reflect(ctx context.Context, c *consensus, t task) (copies, next []float64, err error) {
	own, price := split(c.point)
	if c.feederKW == nil {
		c.feederKW = slices.Clone(own)
	}
	copies, err = s.propose(ctx, c, t, func(h int, net *wire.Pull) { s.addOwnGridPrice(c, h, net) })
	if err != nil {
		return nil, nil, err
	}
	pulls := make([]wire.Pull, len(s.members))
	for h, m := range s.members {
		for step := range c.steps {
			k := c.net(step, h)
			pulls[h].Add(c.feederKW[k], -price[k], c.netPenalty(step, h))
		}
		if m.out != "" {
			pulls[h] = wire.Pull{KW: m.aloneKW}
		}
	}
	feederKW, err := s.operator.Propose(ctx, t.networkCost, pulls, slack*s.meanKW)
	if err != nil {
		return nil, nil, err
	}

	reflected := make([]float64, len(copies))
	for k := range reflected {
		reflected[k] = 2*copies[k] - own[k]
	}
	next = c.agree(reflected, feederKW, t.rates, dispatch.TradeTieBreak*c.typicalPrice, dualShare)
	_, nextPrice := split(next)
	for h, draws := range feederKW {
		for step, kw := range draws { // the feeder's copy is reflected too
			k := c.net(step, h)
			nextPrice[k] -= dualShare * c.netPenalty(step, h) * (kw - c.feederKW[k])
			c.feederKW[k] = kw
		}
	}
	return copies, next, nil
}

// addOwnGridPrice has a hub pay the rising price on its own draw, with the others' as they were.
// That converges with a further penalty of the slope times the number of hubs.
func (s *Solver) addOwnGridPrice(c *consensus, h int, net *wire.Pull) {
	g := s.community.Site.Market.GridPrice
	if g == nil {
		return
	}
	own, _ := split(c.point)
	for step := range c.steps {
		totalKW := 0.0
		for other := range c.hubs {
			totalKW += own[c.net(step, other)]
		}
		net.Price[step] += g.Slope * (totalKW + own[c.net(step, h)])
		net.Penalty[step] += g.Slope * float64(2+c.hubs)
	}
}
