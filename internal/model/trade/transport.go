package trade

import (
	"math"
	"slices"
)

// reducedCostTolerance is the share of the cost of unmet demand that an arc must save per kWh to
// enter the basis. Less than that is rounding.
const reducedCostTolerance = 1e-10

// noNode stands for a node that was not found.
const noNode = -1

// transport solves the transportation problem by the network simplex method. It returns the flows
// that meet demands from supplies at the least cost, where demand that is not met costs unmetCost.
// Costs are per kWh. The flows form a forest, so there are fewer flows than buyers and sellers.
func transport(suppliesKW, demandsKW []float64, unmetCost float64, cost func(seller, buyer int) float64) []Trade {
	b := newBasis(suppliesKW, demandsKW, unmetCost, cost)
	// Each seller in turn, and then the retailer, brings in its best arc. The basis is optimal once
	// none of them has an arc that saves anything.
	tails := b.sellers + 1
	sincePivot := 0
	for turn := 0; sincePivot < tails; turn = (turn + 1) % tails {
		tail := turn
		if turn == b.sellers {
			tail = b.root
		}
		head := b.bestHead(tail)
		if head == noNode {
			sincePivot++
			continue
		}
		b.pivot(tail, head)
		b.reprice()
		sincePivot = 0
	}
	return b.flows()
}

// basis is a spanning tree of the network simplex method. Its nodes are the sellers, then the
// buyers, and last the retailer, who is the root. An arc carries power from its tail to its head:
// from a seller to a buyer, from a seller to the retailer at no cost, or from the retailer to a
// buyer at unmetCost.
type basis struct {
	sellers   int // how many there are
	root      int
	unmetCost float64
	cost      func(seller, buyer int) float64

	// These are by node.
	parent []int
	depth  []int
	price  []float64
	// kw flows on the arc between a node and its parent, which points up from a seller and down to a buyer.
	kw []float64

	path []int // scratch space for reprice
}

// newBasis returns the tree in which everyone deals with the retailer.
func newBasis(suppliesKW, demandsKW []float64, unmetCost float64, cost func(seller, buyer int) float64) *basis {
	root := len(suppliesKW) + len(demandsKW)
	nodes := root + 1
	b := &basis{
		sellers:   len(suppliesKW),
		root:      root,
		unmetCost: unmetCost,
		cost:      cost,
		parent:    slices.Repeat([]int{root}, nodes),
		depth:     make([]int, nodes),
		price:     make([]float64, nodes),
		kw:        slices.Concat(suppliesKW, demandsKW),
	}
	b.reprice()
	return b
}

func (b *basis) isSeller(node int) bool { return node < b.sellers }

func (b *basis) arcCost(tail, head int) float64 {
	switch {
	case head == b.root:
		return 0
	case tail == b.root:
		return b.unmetCost
	}
	return b.cost(tail, head-b.sellers)
}

// bestHead returns the head of the arc from tail that has the least reduced cost, or noNode if no
// arc from tail saves anything.
func (b *basis) bestHead(tail int) int {
	best := noNode
	least := -reducedCostTolerance * math.Abs(b.unmetCost)
	for head := b.sellers; head <= b.root; head++ {
		reducedCost := b.arcCost(tail, head) + b.price[tail] - b.price[head]
		if reducedCost < least {
			best = head
			least = reducedCost
		}
	}
	return best
}

// reprice gives each node its depth, and the price at which the tree's arcs break even.
func (b *basis) reprice() {
	clear(b.depth)
	for node := range b.root {
		// Climb to a node that has its price, and then price the way back down.
		b.path = b.path[:0]
		for at := node; at != b.root && b.depth[at] == 0; at = b.parent[at] {
			b.path = append(b.path, at)
		}
		for _, at := range slices.Backward(b.path) {
			parent := b.parent[at]
			b.depth[at] = b.depth[parent] + 1
			if b.isSeller(at) {
				b.price[at] = b.price[parent] - b.arcCost(at, parent)
			} else {
				b.price[at] = b.price[parent] + b.arcCost(parent, at)
			}
		}
	}
}

// pivot brings an arc into the tree. It sends as much power as it can around the cycle that the
// arc closes, and drops an arc whose flow falls to zero.
func (b *basis) pivot(tail, head int) {
	c := b.findCycle(tail, head)
	b.sendUp(tail, c.apex, -c.kw)
	b.sendUp(head, c.apex, c.kw)
	if c.leavesOnHeadSide {
		b.reattach(head, tail, c.leaving, c.kw)
	} else {
		b.reattach(tail, head, c.leaving, c.kw)
	}
}

// cycle is the loop that an entering arc closes: down from the apex to the arc's tail, along the
// arc, and up from its head to the apex.
type cycle struct {
	apex int
	kw   float64 // the most that can be sent around
	// leaving is the node whose arc to its parent then carries nothing.
	leaving          int
	leavesOnHeadSide bool
}

// findCycle climbs from both ends of an entering arc until the two ways meet. Of several arcs that
// could leave, it takes the last on the way round from the apex, which rules out cycling.
func (b *basis) findCycle(tail, head int) cycle {
	c := cycle{kw: math.Inf(1), leaving: noNode}
	tailSide := tail
	headSide := head
	for tailSide != headSide {
		// Only an arc that points against the way round loses flow.
		if b.depth[tailSide] > b.depth[headSide] {
			if b.isSeller(tailSide) && b.kw[tailSide] < c.kw {
				c = cycle{kw: b.kw[tailSide], leaving: tailSide}
			}
			tailSide = b.parent[tailSide]
		} else {
			if !b.isSeller(headSide) && b.kw[headSide] <= c.kw {
				c = cycle{kw: b.kw[headSide], leaving: headSide, leavesOnHeadSide: true}
			}
			headSide = b.parent[headSide]
		}
	}
	c.apex = headSide
	return c
}

// sendUp sends more power from a node up to one of its ancestors.
func (b *basis) sendUp(node, ancestor int, kw float64) {
	for at := node; at != ancestor; at = b.parent[at] {
		if b.isSeller(at) {
			b.kw[at] += kw
		} else {
			b.kw[at] -= kw
		}
	}
}

// reattach hangs a node from a new parent by an arc that carries kw. The path from the node up to
// the leaving node is reversed, which drops the arc above the leaving node.
func (b *basis) reattach(node, parent, leaving int, kw float64) {
	for parent != leaving {
		oldParent := b.parent[node]
		oldKW := b.kw[node]
		b.parent[node] = parent
		b.kw[node] = kw

		parent = node
		node = oldParent
		kw = oldKW
	}
}

// flows returns the tree's flows from sellers to buyers, who are numbered as in transport's arguments.
func (b *basis) flows() []Trade {
	var flows []Trade
	for node, parent := range b.parent {
		if parent != b.root && b.kw[node] > 0 {
			flows = append(flows, Trade{
				Buyer:  max(node, parent) - b.sellers,
				Seller: min(node, parent),
				KW:     b.kw[node],
			})
		}
	}
	return flows
}
