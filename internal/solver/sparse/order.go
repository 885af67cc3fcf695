package sparse

import "slices"

// Order returns an elimination order that keeps the factor of a structurally
// symmetric n×n matrix sparse: position[i] is the turn of node i. Either
// triangle of the pattern, or both, may be given.
//
// It is the approximate minimum degree method of Amestoy, Davis and Duff.
func Order(n int, pattern []Entry) (position []int32) {
	adjacent := adjacency(n, pattern)

	// Nodes with at most two neighbours cost at most one new edge each. A
	// market has very many of them (most variables), and taking an independent
	// set of them at once spares the main loop most of its work.
	order := make([]int32, 0, n)
	taken := make([]bool, n)
	rest := make([]Entry, 0, len(pattern))
	for i, rows := range adjacent {
		if len(rows) > 2 || slices.ContainsFunc(rows, func(j int32) bool { return taken[j] }) {
			continue
		}
		taken[i] = true
		order = append(order, int32(i))
		if len(rows) == 2 {
			rest = append(rest, Entry{Row: rows[0], Col: rows[1]})
		}
	}
	for _, e := range pattern {
		if !taken[e.Row] && !taken[e.Col] {
			rest = append(rest, e)
		}
	}
	// The main loop sees only the nodes that are left.
	left, index := make([]int32, 0, n-len(order)), make([]int32, n)
	for i, gone := range taken {
		if !gone {
			index[i], left = int32(len(left)), append(left, int32(i))
		}
	}
	for k, e := range rest {
		rest[k].Row, rest[k].Col = index[e.Row], index[e.Col]
	}

	g, later := newQuotientGraph(adjacency(len(left), rest)), make([]int32, 0, len(left))
	for len(later) < len(left) {
		later = g.eliminate(g.queue.pop(), later)
	}
	for _, i := range later {
		order = append(order, left[i])
	}
	position = index
	for turn, i := range order {
		position[i] = int32(turn)
	}
	return position
}

// adjacency returns each node's neighbours, in order.
func adjacency(n int, pattern []Entry) [][]int32 {
	start, all := make([]int32, n+2), make([]int32, 2*len(pattern))
	for _, e := range pattern {
		if e.Row != e.Col {
			start[e.Row+2]++
			start[e.Col+2]++
		}
	}
	accumulate(start)
	for _, e := range pattern {
		if e.Row != e.Col {
			all[start[e.Row+1]], all[start[e.Col+1]] = e.Col, e.Row
			start[e.Row+1]++
			start[e.Col+1]++
		}
	}
	adjacent := make([][]int32, n)
	for i := range adjacent {
		neighbours := all[start[i]:start[i+1]]
		slices.Sort(neighbours)
		adjacent[i] = slices.Compact(neighbours)
	}
	return adjacent
}

// quotientGraph is the graph left after some eliminations. An eliminated node
// stays as a clique that stands for the edges which its elimination added.
type quotientGraph struct {
	nodes []node
	queue degreeQueue
	stamp int32
	// members is room for those of the next cliques.
	members []int32
}

type node struct {
	neighbours []int32 // of a clique, its members
	cliques    []int32
	twins      []int32 // nodes with the same surroundings, merged into this one
	weight     int32   // 1 + len(twins); 0 once eliminated or merged
	size       int32   // of a clique, its members' weight; 0 once absorbed
	outside    int32   // of a clique, its weight outside the newest clique
	mark       int32
	hash       int32
}

func newQuotientGraph(adjacent [][]int32) *quotientGraph {
	const usualCliques = 4
	g, room := &quotientGraph{nodes: make([]node, len(adjacent)), queue: newDegreeQueue(len(adjacent))}, make([]int32, usualCliques*len(adjacent))
	for i, neighbours := range slices.Backward(adjacent) {
		g.nodes[i] = node{neighbours: neighbours, cliques: room[usualCliques*i:][:0:usualCliques], weight: 1}
		g.queue.push(int32(i), int32(len(neighbours)))
	}
	return g
}

// eliminate turns pivot into a clique and appends it and its twins to order.
func (g *quotientGraph) eliminate(pivot int32, order []int32) []int32 {
	p := &g.nodes[pivot]
	order = append(append(order, pivot), p.twins...)
	p.weight = 0
	g.stamp++

	if most := len(g.nodes) - len(order); cap(g.members) < most {
		g.members = make([]int32, 0, 2*len(g.nodes))
	}
	members := g.members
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
	p.neighbours, p.cliques, g.members = members, nil, members[len(members):]

	for _, i := range members {
		g.queue.remove(i)
		for _, c := range g.nodes[i].cliques {
			clique := &g.nodes[c]
			if clique.mark != g.stamp {
				clique.mark, clique.outside = g.stamp, clique.size
			}
			clique.outside -= g.nodes[i].weight
		}
	}
	for _, i := range members {
		g.prune(i, pivot)
	}
	g.mergeTwins(members)
	for _, i := range members {
		if v := &g.nodes[i]; v.weight > 0 {
			g.queue.push(i, min(v.outside+p.size-v.weight, int32(len(g.nodes)-len(order))))
		}
	}
	return order
}

// prune drops from node i what the new clique now covers, and leaves in
// outside a bound on the weight that i reaches beyond that clique.
func (g *quotientGraph) prune(i, clique int32) {
	v := &g.nodes[i]
	v.outside, v.hash = 0, 0
	cliques := v.cliques[:0]
	for _, c := range v.cliques {
		if other := &g.nodes[c]; other.size > 0 && other.outside > 0 {
			cliques = append(cliques, c)
			v.outside += other.outside
			v.hash += c
		} else {
			other.size = 0
		}
	}
	cliques = append(cliques, clique)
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

// mergeTwins joins members that have the same neighbours and cliques. Those
// lists keep a common order (by index and by age), so they compare directly.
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
			twin := &g.nodes[j]
			if v.weight == 0 || twin.hash != v.hash {
				break
			}
			if twin.weight > 0 && slices.Equal(v.neighbours, twin.neighbours) && slices.Equal(v.cliques, twin.cliques) {
				v.twins = append(append(v.twins, j), twin.twins...)
				v.weight += twin.weight
				*twin = node{hash: twin.hash}
			}
		}
	}
}

// degreeQueue keeps nodes in one doubly linked list per degree.
type degreeQueue struct {
	head, next, previous, degree []int32
	lowest                       int32
}

func newDegreeQueue(n int) degreeQueue {
	return degreeQueue{
		head: slices.Repeat([]int32{-1}, n+1), next: make([]int32, n),
		previous: make([]int32, n), degree: make([]int32, n),
	}
}

func (q *degreeQueue) push(i, degree int32) {
	q.degree[i], q.previous[i], q.next[i] = degree, -1, q.head[degree]
	if q.next[i] >= 0 {
		q.previous[q.next[i]] = i
	}
	q.head[degree] = i
	q.lowest = min(q.lowest, degree)
}

func (q *degreeQueue) remove(i int32) {
	if q.previous[i] >= 0 {
		q.next[q.previous[i]] = q.next[i]
	} else {
		q.head[q.degree[i]] = q.next[i]
	}
	if q.next[i] >= 0 {
		q.previous[q.next[i]] = q.previous[i]
	}
}

func (q *degreeQueue) pop() int32 {
	for q.head[q.lowest] < 0 {
		q.lowest++
	}
	i := q.head[q.lowest]
	q.remove(i)
	return i
}
