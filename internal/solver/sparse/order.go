package sparse

import "slices"

// Order returns an elimination order that keeps the factor of a structurally
// symmetric n×n matrix sparse: position[i] is the turn of node i. Either
// triangle of the pattern, or both, may be given.
//
// The nodes are the matrix's rows, and its entries are the edges between them. Eliminating a node joins
// all its neighbours to each other, and each new edge is a new entry of the factor. Order uses the
// approximate minimum degree method of Amestoy, Davis and Duff to keep the new edges few.
func Order(n int, pattern []Entry) (position []int32) {
	order, eliminated, edges := eliminateLowDegree(n, pattern)
	remaining := renumberRemaining(eliminated, edges)
	for _, i := range minimumDegreeOrder(adjacency(len(remaining), edges)) {
		order = append(order, remaining[i])
	}
	position = make([]int32, n)
	for turn, i := range order {
		position[i] = int32(turn)
	}
	return position
}

// eliminateLowDegree starts the order with an independent set of the nodes that have at most two
// neighbours. It also returns which nodes those are, and the edges among the other nodes.
//
// Such nodes cost at most one new edge each. A market has very many of them (most variables), and taking
// them at once spares the minimum degree method most of its work.
func eliminateLowDegree(n int, pattern []Entry) (order []int32, eliminated []bool, edges []Entry) {
	order = make([]int32, 0, n)
	eliminated = make([]bool, n)
	edges = make([]Entry, 0, len(pattern))
	isEliminated := func(j int32) bool { return eliminated[j] }
	for i, neighbours := range adjacency(n, pattern) {
		if len(neighbours) > 2 || slices.ContainsFunc(neighbours, isEliminated) {
			continue
		}
		eliminated[i] = true
		order = append(order, int32(i))
		if len(neighbours) == 2 {
			edges = append(edges, Entry{Row: neighbours[0], Col: neighbours[1]})
		}
	}
	for _, e := range pattern {
		if !eliminated[e.Row] && !eliminated[e.Col] {
			edges = append(edges, e)
		}
	}
	return order, eliminated, edges
}

// renumberRemaining lists the nodes that are not eliminated, and rewrites edges as indices into that list.
func renumberRemaining(eliminated []bool, edges []Entry) (remaining []int32) {
	remaining = make([]int32, 0, len(eliminated))
	index := make([]int32, len(eliminated))
	for i, gone := range eliminated {
		if !gone {
			index[i] = int32(len(remaining))
			remaining = append(remaining, int32(i))
		}
	}
	for k, e := range edges {
		edges[k].Row = index[e.Row]
		edges[k].Col = index[e.Col]
	}
	return remaining
}

// adjacency returns each node's neighbours, in ascending order.
func adjacency(n int, pattern []Entry) [][]int32 {
	nodes := newBuckets(n)
	for _, e := range pattern {
		if e.Row != e.Col {
			nodes.count(e.Row)
			nodes.count(e.Col)
		}
	}
	all := make([]int32, nodes.allocate())
	for _, e := range pattern {
		if e.Row != e.Col {
			all[nodes.place(e.Row)] = e.Col
			all[nodes.place(e.Col)] = e.Row
		}
	}
	start := nodes.starts()
	adjacent := make([][]int32, n)
	for i := range adjacent {
		neighbours := all[start[i]:start[i+1]]
		slices.Sort(neighbours)
		adjacent[i] = slices.Compact(neighbours)
	}
	return adjacent
}
