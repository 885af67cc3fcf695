package trade

import (
	"math"
	"slices"
)

// basis is a spanning tree of the network simplex method. Its nodes are the sellers, then
// the buyers, and last the retailer, who is the root. Power flows from sellers to buyers, from
// sellers to the retailer at no cost, and from the retailer to buyers at the cost of worth.
type basis struct {
	sellers, root int
	worth         float64
	cost          func(seller, buyer int) float64

	parent, depth []int
	// kw is on the arc between a node and its parent, which points up from a seller and down to a buyer.
	kw, price []float64
	path      []int
}

// transport returns the flows that meet demands from supplies at the least cost, where a demand
// that is not met costs worth. They form a forest, so there are fewer than buyers and sellers.
func transport(supplies, demands []float64, worth float64, cost func(seller, buyer int) float64) (flows []Trade) {
	n := len(supplies) + len(demands)
	b := &basis{
		sellers: len(supplies), root: n, worth: worth, cost: cost, parent: make([]int, n+1), depth: make([]int, n+1),
		kw: append(append(make([]float64, 0, n), supplies...), demands...), price: make([]float64, n+1),
	}
	for node := range b.parent {
		b.parent[node] = b.root
	}
	b.reprice()
	// Each seller in turn, and the retailer, brings in its arc of the least reduced cost.
	for from, idle := 0, 0; idle <= b.sellers; from = (from + 1) % (b.sellers + 1) {
		tail := from
		if from == b.sellers {
			tail = b.root
		}
		head, least := -1, -1e-10*math.Abs(worth)
		for node := b.sellers; node <= b.root; node++ {
			if reduced := b.arcCost(tail, node) + b.price[tail] - b.price[node]; reduced < least {
				head, least = node, reduced
			}
		}
		if idle++; head >= 0 {
			b.pivot(tail, head)
			b.reprice()
			idle = 0
		}
	}
	for node, parent := range b.parent {
		if parent != b.root && b.kw[node] > 0 {
			flows = append(flows, Trade{Buyer: max(node, parent) - b.sellers, Seller: min(node, parent), KW: b.kw[node]})
		}
	}
	return flows
}

func (b *basis) arcCost(tail, head int) float64 {
	switch {
	case head == b.root:
		return 0
	case tail == b.root:
		return b.worth
	}
	return b.cost(tail, head-b.sellers)
}

// reprice gives each node its depth, and the price at which the tree's arcs break even.
func (b *basis) reprice() {
	clear(b.depth)
	for node := range b.root {
		b.path = b.path[:0]
		for at := node; at != b.root && b.depth[at] == 0; at = b.parent[at] {
			b.path = append(b.path, at)
		}
		for _, at := range slices.Backward(b.path) {
			parent := b.parent[at]
			if b.depth[at] = b.depth[parent] + 1; at < b.sellers {
				b.price[at] = b.price[parent] - b.arcCost(at, parent)
			} else {
				b.price[at] = b.price[parent] + b.arcCost(parent, at)
			}
		}
	}
}

// pivot sends as much as it can around the cycle that an arc closes, and drops an arc that runs
// dry. Of several it drops the last on the way round from the top, which rules out cycling.
func (b *basis) pivot(tail, head int) {
	// The way leads down to the tail, and up from the head.
	kw, leaving, onHeadSide := math.Inf(1), -1, false
	down, up := tail, head
	for down != up {
		if b.depth[down] > b.depth[up] {
			if down < b.sellers && b.kw[down] < kw {
				kw, leaving, onHeadSide = b.kw[down], down, false
			}
			down = b.parent[down]
		} else {
			if up >= b.sellers && b.kw[up] <= kw {
				kw, leaving, onHeadSide = b.kw[up], up, true
			}
			up = b.parent[up]
		}
	}
	send := func(from int, upwards float64) {
		for at := from; at != up; at = b.parent[at] {
			if at < b.sellers {
				b.kw[at] += upwards
			} else {
				b.kw[at] -= upwards
			}
		}
	}
	send(tail, -kw)
	send(head, kw)

	at, parent := tail, head
	if onHeadSide {
		at, parent = head, tail
	}
	for parent != leaving { // the path to the dropped arc turns over
		next, nextKW := b.parent[at], b.kw[at]
		b.parent[at], b.kw[at] = parent, kw
		at, parent, kw = next, at, nextKW
	}
}
