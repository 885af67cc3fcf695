package admm

import "math"

// residuals says how far a round is from the optimum.
type residuals struct {
	// tradeKW is the most by which the two sides of a trade differ.
	tradeKW float64
	// primalKW covers tradeKW, the sum of each hub's trades, and each hub's draw in the coupled steps.
	primalKW float64
	// dual is by how much the hubs' marginal costs differ from the agreed prices: the
	// root of the mean square, as a share of the price.
	dual float64
}

// measure compares the hubs' copies with the next point, and records the residuals in the penalties.
func (c *consensus) measure(copies, next []float64) residuals {
	oldKW, _ := split(c.point)
	kw, price := split(next)
	var r residuals
	dualSquares := 0.0
	for hub := range c.hubs {
		for t := range c.steps {
			k := c.netIndex(t, hub)
			// Where a limit is breached, the draw's price is the limit's penalty, far above the typical price.
			priceLevel := c.typicalPrice + math.Abs(price[k])
			netDual := c.netPenalty(t, hub) * (kw[k] - oldKW[k])
			if c.coupled[t] {
				apartKW := copies[k] - kw[k]
				// The draws must agree within the feeder's margin, which is half the tolerance.
				r.primalKW = max(r.primalKW, 2*math.Abs(apartKW))
				c.nets[t][hub].record(apartKW, netDual/priceLevel)
			}

			trades := c.measureTrades(copies, kw, t, hub, priceLevel)
			r.tradeKW = max(r.tradeKW, trades.worstPairKW)
			r.primalKW = max(r.primalKW, r.tradeKW, math.Abs(trades.sumApartKW)/2)
			dual := (netDual + trades.dual) / priceLevel
			dualSquares += dual * dual
		}
	}
	r.dual = math.Sqrt(dualSquares / float64(c.steps*c.hubs))
	return r
}

// tradeResiduals are the residuals of one hub's trades in one step.
type tradeResiduals struct {
	worstPairKW float64 // the most by which the hub and a peer differ
	sumApartKW  float64 // the sum of the hub's copies, less the sum of the agreed powers
	dual        float64 // per kWh
}

// measureTrades is the part of measure for one hub's trades in step t. kw holds the next point's powers.
func (c *consensus) measureTrades(copies, kw []float64, t, hub int, priceLevel float64) tradeResiduals {
	oldKW, _ := split(c.point)
	penalty := c.tradePenalty(t, hub)
	var r tradeResiduals
	dualSum := 0.0
	activeTrades := 0
	for _, peer := range c.peers[hub] {
		k := c.tradeIndex(t, hub, peer)
		apartKW := copies[k] - kw[k]
		dual := penalty * (kw[k] - oldKW[k])
		c.trades[t][hub].record(apartKW, dual/priceLevel)

		// The peer's copy is what it buys from the hub, so the two should add up to zero.
		peerKW := copies[c.tradeIndex(t, peer, hub)]
		r.worstPairKW = max(r.worstPairKW, math.Abs(copies[k]+peerKW))
		r.sumApartKW += apartKW
		dualSum += dual
		if kw[k] != 0 || oldKW[k] != 0 {
			activeTrades++
		}
	}
	// Trading with one peer in place of another changes nothing for the hub, so
	// only the change in the sum counts. The active trades share that change.
	r.dual = dualSum / float64(max(activeTrades, 1))
	return r
}
