package admm

import (
	"math"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// consensus is the state of the method. In each step, each hub holds a copy of its
// net draw and of its purchase from every peer. Each copy has an agreed power and a
// price, which is its dual.
type consensus struct {
	steps, hubs int
	// copiesPerHub is how many copies a hub holds in a step: its draw, and with trading one
	// for each hub.
	copiesPerHub int
	trading      []bool  // by hub: whether it trades
	peers        [][]int // by hub: the hubs that it trades with
	rules        trade.Rules

	// point holds all agreed powers, and then all prices.
	point []float64
	penalties
	// firm is set once the hubs are asked for proposals that they could carry out.
	firm bool
	// feederKW holds the feeder's own copies in the proximal method, laid out like the powers.
	feederKW []float64
}

func newConsensus(steps int, trading []bool, rules trade.Rules, copiesPerHub int, p penalties) *consensus {
	hubs := len(trading)
	copies := steps * hubs * copiesPerHub
	c := &consensus{
		steps:        steps,
		hubs:         hubs,
		copiesPerHub: copiesPerHub,
		trading:      trading,
		peers:        make([][]int, hubs),
		rules:        rules,
		point:        make([]float64, 2*copies),
		penalties:    p,
	}
	for hub := range hubs {
		for peer := range hubs {
			if c.mayTrade(hub, peer) {
				c.peers[hub] = append(c.peers[hub], peer)
			}
		}
		if rules.Chains {
			c.tradeCount[hub] = max(len(c.peers[hub]), 1)
		}
	}
	return c
}

func (c *consensus) mayTrade(a, b int) bool {
	return a != b && c.trading[a] && c.trading[b] && c.rules.Between(a, b).MaxKW > 0
}

// split returns the two halves of a point.
func split(point []float64) (kw, price []float64) {
	half := len(point) / 2
	return point[:half], point[half:]
}

// netIndex returns the index of a hub's draw, among the copies and in either half of a point.
func (c *consensus) netIndex(step, hub int) int { return (step*c.hubs + hub) * c.copiesPerHub }

// tradeIndex is like netIndex, for what a hub buys from a peer.
func (c *consensus) tradeIndex(step, hub, peer int) int { return c.netIndex(step, hub) + 1 + peer }

// pulls returns what a hub's subproblem needs to know: the pull on its draw and, if it has peers,
// the pull on the sum of its trades.
//
// A hub's trades enter its own problem only through their sum. So its copies of
// them can be eliminated, and one pull on the sum stands for the pulls on each trade.
func (c *consensus) pulls(hub int) (net, bought wire.Pull) {
	kw, price := split(c.point)
	peers := c.peers[hub]
	peerCount := float64(len(peers))
	for t := range c.steps {
		k := c.netIndex(t, hub)
		net.Add(kw[k], price[k], c.netPenalty(t, hub))
		if len(peers) == 0 {
			continue
		}
		var totalKW, totalPrice float64
		for _, peer := range peers {
			k := c.tradeIndex(t, hub, peer)
			totalKW += kw[k]
			totalPrice += price[k]
		}
		bought.Add(totalKW, totalPrice/peerCount, c.tradePenalty(t, hub)/peerCount)
	}
	return net, bought
}

// expand writes a hub's copies, given its answer to the pull on the sum of its trades. At the
// hub's optimum, each trade has the same marginal cost as the sum.
func (c *consensus) expand(copies []float64, hub int, bought wire.Pull, p wire.Proposal) {
	kw, price := split(c.point)
	peers := c.peers[hub]
	for t := range c.steps {
		copies[c.netIndex(t, hub)] = p.NetKW[t]
		if len(peers) == 0 {
			continue
		}
		marginalCost := bought.Price[t] + bought.Penalty[t]*(p.BoughtKW[t]-bought.KW[t])
		penalty := c.tradePenalty(t, hub)
		for _, peer := range peers {
			k := c.tradeIndex(t, hub, peer)
			copies[k] = kw[k] + (marginalCost-price[k])/penalty
		}
	}
}

// feederPull returns the pull on the feeder's copy of a hub's draw, towards a target that is laid
// out like the powers. The feeder is on the other side of the price from the hub.
func (c *consensus) feederPull(targetKW []float64, hub int) wire.Pull {
	_, price := split(c.point)
	var pull wire.Pull
	for t := range c.steps {
		k := c.netIndex(t, hub)
		pull.Add(targetKW[k], -price[k], c.netPenalty(t, hub))
	}
	return pull
}

// agree returns the next point: the powers that lie between both sides' copies, and
// prices moved by what each copy still differs from its agreed power.
//
// The agreed draws are the feeder's answer, by hub and step. Prices move by penaltyShare of the penalties.
func (c *consensus) agree(copies []float64, feederKW [][]float64, rates trade.Rates, penaltyShare float64) []float64 {
	next := make([]float64, len(c.point))
	kw, price := split(next)
	_, oldPrice := split(c.point)
	copy(price, oldPrice)
	update := func(k int, agreedKW, penalty float64) {
		kw[k] = agreedKW
		price[k] = oldPrice[k] + penalty*(copies[k]-agreedKW)
	}

	tieBreak := dispatch.TradeTieBreak * c.typicalPrice
	for hub := range c.hubs {
		for t := range c.steps {
			update(c.netIndex(t, hub), feederKW[hub][t], penaltyShare*c.netPenalty(t, hub))
			ownPenalty := penaltyShare * c.tradePenalty(t, hub)
			for _, peer := range c.peers[hub] {
				own := c.tradeIndex(t, hub, peer)
				other := c.tradeIndex(t, peer, hub)
				otherPenalty := penaltyShare * c.tradePenalty(t, peer)
				terms := c.rules.Between(hub, peer)

				// Each side's bid is what a first kWh from the other side is worth to it. The
				// difference must cover both sides' tariffs, so these shrink the agreed power.
				ownBid := oldPrice[own] + ownPenalty*copies[own]
				otherBid := oldPrice[other] + otherPenalty*copies[other]
				gain := ownBid - otherBid
				netGain := max(math.Abs(gain)-2*rates[hub][peer]-terms.Cost-tieBreak, 0)
				// Both sides pay the quadratic tariff, and a square's second derivative is 2.
				curvature := ownPenalty + otherPenalty + 4*c.rules.Quadratic
				tradeKW := min(netGain/curvature, terms.MaxKW)
				update(own, math.Copysign(tradeKW, gain), ownPenalty)
			}
		}
	}
	return next
}

// change returns the way from the present point to the next, in the norm in which the method
// contracts: powers times the root of their penalty, and prices divided by that root.
func (c *consensus) change(next []float64) []float64 {
	change := make([]float64, len(next))
	kwChange, priceChange := split(change)
	kw, price := split(c.point)
	nextKW, nextPrice := split(next)
	scale := func(k int, penaltyRoot float64) {
		kwChange[k] = (nextKW[k] - kw[k]) * penaltyRoot
		priceChange[k] = (nextPrice[k] - price[k]) / penaltyRoot
	}
	for t := range c.steps {
		for hub := range c.hubs {
			scale(c.netIndex(t, hub), math.Sqrt(c.netPenalty(t, hub)))
			tradeRoot := math.Sqrt(c.tradePenalty(t, hub))
			for peer := range c.copiesPerHub - 1 {
				scale(c.tradeIndex(t, hub, peer), tradeRoot)
			}
		}
	}
	return change
}
