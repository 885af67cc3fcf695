package admm

import (
	"math"

	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// consensus is the state of the method. In each step, each hub holds a copy of its
// net draw and of its purchase from every peer. Each copy has an agreed power and a
// price, which is its dual.
type consensus struct {
	steps, hubs int
	// slots is how many copies a hub holds in a step: its draw, and with trading one
	// for each hub.
	slots int
	// trading marks the hubs that trade.
	trading []bool
	rules   trade.Rules
	peers   [][]int // by hub: those that it trades with
	// point holds all agreed powers, and then all prices.
	point []float64
	penalties
	// firm is set once the hubs are asked for proposals that they could carry out.
	firm bool
	// feederKW holds the feeder's own copies in the proximal method, laid out like the powers.
	feederKW []float64
}

func newConsensus(steps int, trading []bool, rules trade.Rules, slots int, p penalties) *consensus {
	hubs := len(trading)
	c := &consensus{steps: steps, hubs: hubs, slots: slots, trading: trading, rules: rules, peers: make([][]int, hubs), point: make([]float64, 2*steps*hubs*slots), penalties: p}
	for hub := range hubs {
		for peer, trades := range trading {
			if trades && trading[hub] && peer != hub && rules.Between(hub, peer).MaxKW > 0 {
				c.peers[hub] = append(c.peers[hub], peer)
			}
		}
		if rules.Chains {
			c.links[hub] = max(len(c.peers[hub]), 1)
		}
	}
	return c
}

// split returns the two halves of a point.
func split(point []float64) (kw, price []float64) { return point[:len(point)/2], point[len(point)/2:] }

// net returns the place of a hub's draw in either half.
func (c *consensus) net(step, hub int) int { return (step*c.hubs + hub) * c.slots }

// trade returns the place of what a hub buys from a peer.
func (c *consensus) trade(step, hub, peer int) int { return c.net(step, hub) + 1 + peer }

// pulls returns what a hub's subproblem needs to know.
//
// A hub's trades enter its own problem only through their sum. So its copies of
// them can be eliminated, and one pull on the sum stands for those on each.
func (c *consensus) pulls(hub int) (net, bought wire.Pull) {
	kw, price := split(c.point)
	peers := c.peers[hub]
	for t := range c.steps {
		k := c.net(t, hub)
		if net.Add(kw[k], price[k], c.netPenalty(t, hub)); peers == nil {
			continue
		}
		totalKW, totalPrice, n := 0.0, 0.0, float64(len(peers))
		for _, peer := range peers {
			k := c.trade(t, hub, peer)
			totalKW, totalPrice = totalKW+kw[k], totalPrice+price[k]
		}
		bought.Add(totalKW, totalPrice/n, c.tradePenalty(t, hub)/n)
	}
	return net, bought
}

// expand writes a hub's copies, given its answer to the pull on their sum. At its
// optimum, each copy has the marginal cost that the sum has.
func (c *consensus) expand(copies []float64, hub int, bought wire.Pull, p wire.Proposal) {
	kw, price := split(c.point)
	peers := c.peers[hub]
	for t := range c.steps {
		copies[c.net(t, hub)] = p.NetKW[t]
		for _, peer := range peers {
			k, marginal := c.trade(t, hub, peer), bought.Price[t]+bought.Penalty[t]*(p.BoughtKW[t]-bought.KW[t])
			copies[k] = kw[k] + (marginal-price[k])/c.tradePenalty(t, hub)
		}
	}
}

// feederPull draws the feeder's copy of a hub's draw towards the hub's own.
func (c *consensus) feederPull(copies []float64, hub int) (pull wire.Pull) {
	_, price := split(c.point)
	for t := range c.steps {
		k := c.net(t, hub)
		pull.Add(copies[k], -price[k], c.netPenalty(t, hub))
	}
	return pull
}

// agree returns the next point: the powers that lie between both sides' copies, and
// prices moved by what each copy still differs from them.
//
// A trade must cover both sides' tariffs, which the agreed power therefore shrinks
// by. The draws are the feeder's answer, by hub and step. Prices move by a share of the penalties.
func (c *consensus) agree(copies []float64, feederKW [][]float64, rates trade.Rates, tieBreak, share float64) []float64 {
	next := make([]float64, len(c.point))
	kw, price := split(next)
	_, before := split(c.point)
	copy(price, before)
	settle := func(k int, agreed, penalty float64) { kw[k], price[k] = agreed, before[k]+penalty*(copies[k]-agreed) }
	for hub := range c.hubs {
		peers := c.peers[hub]
		for t := range c.steps {
			settle(c.net(t, hub), feederKW[hub][t], share*c.netPenalty(t, hub))
			for _, peer := range peers {
				own, other := c.trade(t, hub, peer), c.trade(t, peer, hub)
				ownPenalty, otherPenalty, terms := share*c.tradePenalty(t, hub), share*c.tradePenalty(t, peer), c.rules.Between(hub, peer)
				wish := (before[own] + ownPenalty*copies[own]) - (before[other] + otherPenalty*copies[other])
				beyond := max(math.Abs(wish)-2*rates[hub][peer]-terms.Cost-tieBreak, 0)
				settle(own, math.Copysign(min(beyond/(ownPenalty+otherPenalty+4*c.rules.Quadratic), terms.MaxKW), wish), ownPenalty)
			}
		}
	}
	return next
}

// change returns the way from the present point to the next, in the norm in which
// the method contracts.
func (c *consensus) change(next []float64) []float64 {
	change, half := make([]float64, len(next)), len(next)/2
	for t := range c.steps {
		for hub := range c.hubs {
			first, netRoot, tradeRoot := c.net(t, hub), math.Sqrt(c.netPenalty(t, hub)), math.Sqrt(c.tradePenalty(t, hub))
			for k := first; k < first+c.slots; k++ {
				root := tradeRoot
				if k == first {
					root = netRoot
				}
				change[k], change[half+k] = (next[k]-c.point[k])*root, (next[half+k]-c.point[half+k])/root
			}
		}
	}
	return change
}
