package admm

import (
	"context"
	"slices"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// proximalMethod is the value of the site key market.clearing that chooses this method over ADMM.
const proximalMethod = "proximal"

const (
	// dualStepShare is the dual step size times the primal step size. The safe clearing paper's
	// bounds on the two come to a third.
	dualStepShare = 1.0 / 3
	// The method's steps are shorter than ADMM's, and nothing accelerates them.
	maxProximalRounds     = 1500
	proximalDualTolerance = 3 * admmDualTolerance
)

// proximalRound is one round of the safe clearing paper's semi-decentralised algorithm. Each hub and
// the feeder take a proximal step from their own last point, all on the same prices. Each price then
// moves by its constraint's reflected residual: twice the new residual, less the old.
//
// The powers of a point are therefore the hubs' own copies, and not agreed ones.
func (s *Solver) proximalRound(ctx context.Context, c *consensus, t task) (next []float64, r residuals, err error) {
	oldCopies, _ := split(c.point)
	if c.feederKW == nil {
		c.feederKW = slices.Clone(oldCopies)
	}
	rounds := s.roundsAt(c, t)
	if g := s.community.Site.Market.GridPrice; g != nil {
		for h := range rounds {
			c.addGridPrice(&rounds[h].Net, h, g)
		}
	}
	copies, err := s.askForCopies(ctx, c, t, rounds)
	if err != nil {
		return nil, residuals{}, err
	}

	pulls := make([]wire.Pull, len(s.members))
	for h, m := range s.members {
		if m.isLeftOut() {
			pulls[h] = wire.Pull{KW: m.aloneKW} // the feeder cannot move this hub's draw
		} else {
			pulls[h] = c.feederPull(c.feederKW, h)
		}
	}
	feederKW, err := s.askFeeder(ctx, t, pulls)
	if err != nil {
		return nil, residuals{}, err
	}

	reflected := make([]float64, len(copies))
	for k := range reflected {
		reflected[k] = 2*copies[k] - oldCopies[k]
	}
	next = c.agree(reflected, feederKW, t.rates, dualStepShare)
	nextKW, nextPrice := split(next)
	c.reflectFeeder(nextPrice, feederKW)

	// The residuals refer to the agreed powers, but each hub goes on from its own copies.
	r = c.measure(copies, next)
	copy(nextKW, copies)
	return next, r, nil
}

// reflectFeeder moves the prices of the draws by the reflection of the feeder's copies, and keeps
// the feeder's new copies, which are by hub and step.
func (c *consensus) reflectFeeder(price []float64, feederKW [][]float64) {
	for hub, draws := range feederKW {
		for t, kw := range draws {
			k := c.netIndex(t, hub)
			price[k] -= dualStepShare * c.netPenalty(t, hub) * (kw - c.feederKW[k])
			c.feederKW[k] = kw
		}
	}
}

// addGridPrice has a hub pay the grid price on its own draw, with the other hubs' draws as they were.
func (c *consensus) addGridPrice(net *wire.Pull, hub int, g *config.GridPrice) {
	copies, _ := split(c.point)
	for t := range c.steps {
		totalKW := 0.0
		for other := range c.hubs {
			totalKW += copies[c.netIndex(t, other)]
		}
		// The hub pays slope·total·draw, and its draw is part of the total. This is the derivative.
		net.Price[t] += g.Slope * (totalKW + copies[c.netIndex(t, hub)])
		// The second derivative is twice the slope. As all hubs move at once, convergence takes
		// a further penalty of the slope times the number of hubs.
		net.Penalty[t] += g.Slope * float64(2+c.hubs)
	}
}
