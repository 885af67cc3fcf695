package sparse

import "slices"

// minimumDegreeOrder lists the nodes in elimination order, always taking next a node with the least bound
// on its degree. It overwrites adjacent.
func minimumDegreeOrder(adjacent [][]int32) []int32 {
	g := newQuotientGraph(adjacent)
	order := make([]int32, 0, len(adjacent))
	for len(order) < len(adjacent) {
		pivot := g.queue.pop()
		order = append(order, pivot)
		order = append(order, g.nodes[pivot].twins...)
		g.eliminate(pivot, len(adjacent)-len(order))
	}
	return order
}

// quotientGraph is the graph left after some eliminations. An eliminated node
// stays as a clique that stands for the edges which its elimination added.
// Amestoy, Davis and Duff call a clique an element, and twins indistinguishable.
type quotientGraph struct {
	nodes []node
	queue degreeQueue
	// stamp counts the eliminations. A node whose mark equals it has been seen in the present one.
	stamp int32
	// memberRoom is an empty slice, whose capacity will hold the members of the next cliques.
	memberRoom []int32
}

// node is a node that is still to be eliminated, or else a clique.
type node struct {
	neighbours []int32 // of a clique, its members
	cliques    []int32 // of which the node is a member
	twins      []int32 // nodes with the same neighbours and cliques, merged into this one
	weight     int32   // 1 + len(twins); 0 once eliminated or merged
	size       int32   // of a clique, its members' weight; 0 once absorbed by another clique
	// outside is, of a clique, its members' weight outside the newest clique. Of a member of the newest
	// clique, it is a bound on the weight that the member reaches outside it.
	outside int32
	mark    int32 // see quotientGraph.stamp
	hash    int32 // the sum of the neighbours and the older cliques, which is equal for twins
}

func newQuotientGraph(adjacent [][]int32) *quotientGraph {
	// One allocation gives each node room for the number of cliques that it is usually in.
	const usualCliques = 4
	cliqueRoom := make([]int32, usualCliques*len(adjacent))

	g := &quotientGraph{nodes: make([]node, len(adjacent)), queue: newDegreeQueue(len(adjacent))}
	for i, neighbours := range slices.Backward(adjacent) {
		g.nodes[i] = node{
			neighbours: neighbours,
			cliques:    cliqueRoom[usualCliques*i:][:0:usualCliques],
			weight:     1,
		}
		g.queue.push(int32(i), int32(len(neighbours)))
	}
	return g
}

// eliminate turns pivot into a clique, and queues its members with their new degrees. remaining is the
// number of nodes that are left after the pivot and its twins.
func (g *quotientGraph) eliminate(pivot int32, remaining int) {
	g.stamp++
	members := g.formClique(pivot, remaining)
	for _, i := range members {
		g.queue.remove(i)
		g.discountMember(i)
	}
	for _, i := range members {
		g.prune(i, pivot)
	}
	g.mergeTwins(members)

	cliqueSize := g.nodes[pivot].size
	for _, i := range members {
		if v := &g.nodes[i]; v.weight > 0 {
			degree := v.outside + cliqueSize - v.weight
			g.queue.push(i, min(degree, int32(remaining)))
		}
	}
}

// formClique makes pivot the clique of all the nodes that it reaches, and marks and returns those members.
// The new clique absorbs the cliques that pivot was in.
func (g *quotientGraph) formClique(pivot int32, remaining int) []int32 {
	p := &g.nodes[pivot]
	p.weight = 0

	if cap(g.memberRoom) < remaining {
		g.memberRoom = make([]int32, 0, 2*len(g.nodes))
	}
	members := g.memberRoom
	gather := func(candidates []int32) {
		for _, i := range candidates {
			if v := &g.nodes[i]; v.weight > 0 && v.mark != g.stamp {
				v.mark = g.stamp
				p.size += v.weight
				members = append(members, i)
			}
		}
	}
	gather(p.neighbours)
	for _, c := range p.cliques {
		if g.nodes[c].size > 0 {
			gather(g.nodes[c].neighbours)
			g.nodes[c].size = 0
		}
	}
	g.memberRoom = members[len(members):]

	p.neighbours = members
	p.cliques = nil
	return members
}

// discountMember subtracts the weight of i, a member of the newest clique, from the outside weight of its
// older cliques.
func (g *quotientGraph) discountMember(i int32) {
	for _, c := range g.nodes[i].cliques {
		clique := &g.nodes[c]
		if clique.mark != g.stamp {
			clique.mark = g.stamp
			clique.outside = clique.size
		}
		clique.outside -= g.nodes[i].weight
	}
}

// prune drops from node i the cliques and neighbours that the newest clique covers, and sets the node's
// outside weight and hash.
func (g *quotientGraph) prune(i, newest int32) {
	v := &g.nodes[i]
	v.outside = 0
	v.hash = 0

	cliques := v.cliques[:0]
	for _, c := range v.cliques {
		if other := &g.nodes[c]; other.size > 0 && other.outside > 0 {
			cliques = append(cliques, c)
			v.outside += other.outside
			v.hash += c
		} else {
			other.size = 0 // absorbed, as it has no member outside the newest clique
		}
	}
	cliques = append(cliques, newest)
	v.cliques = cliques

	neighbours := v.neighbours[:0]
	for _, j := range v.neighbours {
		if other := &g.nodes[j]; other.weight > 0 && other.mark != g.stamp {
			neighbours = append(neighbours, j)
			v.outside += other.weight
			v.hash += j
		}
	}
	v.neighbours = neighbours
}

// mergeTwins joins members that have the same neighbours and cliques. It sorts members by hash, so that
// only nodes in one run of equal hashes need comparing.
func (g *quotientGraph) mergeTwins(members []int32) {
	slices.SortFunc(members, func(a, b int32) int {
		if d := int(g.nodes[a].hash) - int(g.nodes[b].hash); d != 0 {
			return d
		}
		return int(a - b)
	})
	for k, i := range members {
		v := &g.nodes[i]
		for _, j := range members[k+1:] {
			other := &g.nodes[j]
			if v.weight == 0 || other.hash != v.hash {
				break
			}
			if other.weight > 0 && v.isTwin(other) {
				v.twins = append(v.twins, j)
				v.twins = append(v.twins, other.twins...)
				v.weight += other.weight
				*other = node{hash: other.hash} // the hash keeps the run unbroken
			}
		}
	}
}

// isTwin compares the lists directly, as all nodes keep their neighbours by index and their cliques by age.
func (v *node) isTwin(other *node) bool {
	return slices.Equal(v.neighbours, other.neighbours) && slices.Equal(v.cliques, other.cliques)
}
