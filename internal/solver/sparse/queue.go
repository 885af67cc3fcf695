package sparse

import "slices"

// degreeQueue keeps nodes in one doubly linked list per degree.
type degreeQueue struct {
	head           []int32 // each degree's first node, or none
	next, previous []int32 // each node's neighbours in its list, or none
	degree         []int32 // of each node
	lowest         int32   // no node has a lower degree
}

func newDegreeQueue(n int) degreeQueue {
	return degreeQueue{
		head:     slices.Repeat([]int32{none}, n+1),
		next:     make([]int32, n),
		previous: make([]int32, n),
		degree:   make([]int32, n),
	}
}

func (q *degreeQueue) push(i, degree int32) {
	next := q.head[degree]
	q.degree[i] = degree
	q.previous[i] = none
	q.next[i] = next
	if next != none {
		q.previous[next] = i
	}
	q.head[degree] = i
	q.lowest = min(q.lowest, degree)
}

func (q *degreeQueue) remove(i int32) {
	previous := q.previous[i]
	next := q.next[i]
	if previous != none {
		q.next[previous] = next
	} else {
		q.head[q.degree[i]] = next
	}
	if next != none {
		q.previous[next] = previous
	}
}

// pop removes and returns the node of the lowest degree that was pushed last.
func (q *degreeQueue) pop() int32 {
	for q.head[q.lowest] == none {
		q.lowest++
	}
	i := q.head[q.lowest]
	q.remove(i)
	return i
}
