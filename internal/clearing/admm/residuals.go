package admm

import "math"

// residuals says how far a round is from the optimum.
type residuals struct {
	// tradeKW is the most by which the two sides of a trade differ. primalKW also
	// covers each hub's trades together, and its draw where the feeder cares.
	tradeKW, primalKW float64
	// dual is by how much the hubs' marginal costs differ from the agreed prices: the
	// root of the mean square, as a share of the price.
	dual float64
}

// measure compares the hubs' copies with the next point, and tells the penalties.
func (c *consensus) measure(copies, next []float64) (r residuals) {
	before, _ := split(c.point)
	kw, price := split(next)
	for hub := range c.hubs {
		peers := c.peers[hub]
		for t := range c.steps {
			k := c.net(t, hub)
			apartKW, netGap := copies[k]-kw[k], c.netPenalty(t, hub)*(kw[k]-before[k])
			level := c.typicalPrice + math.Abs(price[k]) // where a limit is breached, that is its penalty
			if c.tight[t] {
				// The feeder's copy keeps a margin of half the tolerance.
				r.primalKW = max(r.primalKW, 2*math.Abs(apartKW))
				c.nets[t][hub].note(apartKW, netGap/level)
			}

			// Trading with one peer in place of another changes nothing for the hub, so
			// only the change in the sum counts. The trades that are open share it.
			sumKW, tradeGap, open := 0.0, 0.0, 0.0
			for _, peer := range peers {
				k := c.trade(t, hub, peer)
				apartKW, gap := copies[k]-kw[k], c.tradePenalty(t, hub)*(kw[k]-before[k])
				c.trades[t][hub].note(apartKW, gap/level)
				r.tradeKW = max(r.tradeKW, math.Abs(copies[k]+copies[c.trade(t, peer, hub)]))
				if sumKW, tradeGap = sumKW+apartKW, tradeGap+gap; kw[k] != 0 || before[k] != 0 {
					open++
				}
			}
			gap := (netGap + tradeGap/max(open, 1)) / level
			r.primalKW, r.dual = max(r.primalKW, r.tradeKW, math.Abs(sumKW)/2), r.dual+gap*gap
		}
	}
	r.dual = math.Sqrt(r.dual / float64(c.steps*c.hubs))
	return r
}
