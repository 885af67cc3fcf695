package sparse

import "slices"

const (
	// A column of L is thin if it and all its descendants in the elimination tree have at most
	// maxThinEntries below the diagonal.
	maxThinEntries = 6

	// maxWidth is the most columns in a supernode. It keeps a supernode's rows in the nearest cache.
	maxWidth = 40
	// A supernode takes in further columns while at most maxZeroShare of its values are zeros. Up to
	// smallWidth columns, it takes them in however many zeros they bring.
	maxZeroShare = 0.2
	smallWidth   = 4
)

// Analysis is all of an LDL factorisation that depends only on the matrix's pattern. It is
// safe for concurrent use.
//
// The factor is stored in supernodes: runs of columns that share their rows below the run. The thin
// columns come first, and each is a supernode of its own. Rows and columns of the factor are numbered in
// elimination order.
type Analysis struct {
	position   []int32 // the factor's column for each of the matrix's columns
	supernodes []supernode
	thinCount  int     // the number of thin columns
	rows       []int32 // the rows below each supernode, one supernode after another
	valueCount int     // the number of values in all supernodes

	// A slot is an index into the factor's values.
	entrySlots    []int32 // the slot of each of the matrix's entries off the diagonal
	diagonalSlots []int32 // the slot of each of its diagonal entries

	thinSchedule

	// updates is sorted by target, and updateStart says where each target's begin. See updatesOf.
	updates     []update
	updateStart []int32
}

// supernode is a dense part of the factor, stored by rows of width values each. The square on the
// diagonal comes first, and then the rows Analysis.rows[rowStart:rowEnd].
type supernode struct {
	firstColumn, width int32
	rowStart, rowEnd   int32
	firstSlot          int32
}

// rowCount returns the number of rows below the square on the diagonal.
func (s *supernode) rowCount() int32 { return s.rowEnd - s.rowStart }

// update says that the supernode source changes a later one, its target. Analysis.rows[rowStart:rowEnd]
// are the source's rows that are columns of the target.
type update struct{ source, rowStart, rowEnd int32 }

// Analyse orders an n×n symmetric matrix, given by one entry for each pair off the diagonal.
func Analyse(n int, offDiagonal []Entry) *Analysis {
	a := &Analysis{position: Order(n, offDiagonal)}
	tree := a.regroup(a.eliminationTree(offDiagonal))
	supernodeOf := a.formSupernodes(tree)
	a.findRows(offDiagonal, tree, supernodeOf)
	a.findDiagonalSlots(supernodeOf)
	a.scheduleThin(supernodeOf)
	a.findUpdates(supernodeOf)
	return a
}

// rowsBelow returns a supernode's rows below its square on the diagonal, in ascending order.
func (a *Analysis) rowsBelow(s *supernode) []int32 { return a.rows[s.rowStart:s.rowEnd] }

// updatesOf returns the updates whose target is supernode k, which must not be a thin column.
func (a *Analysis) updatesOf(k int) []update {
	target := k - a.thinCount
	return a.updates[a.updateStart[target]:a.updateStart[target+1]]
}

// factorRow and factorColumn return the place of an entry in the factor's lower triangle.
func (a *Analysis) factorRow(e Entry) int32    { return max(a.position[e.Row], a.position[e.Col]) }
func (a *Analysis) factorColumn(e Entry) int32 { return min(a.position[e.Row], a.position[e.Col]) }

// byRow sorts the entries' indices by the factor's rows: row k has entries[start[k]:start[k+1]].
func (a *Analysis) byRow(offDiagonal []Entry) (start, entries []int32) {
	rows := newBuckets(len(a.position))
	for _, e := range offDiagonal {
		rows.count(a.factorRow(e))
	}
	entries = make([]int32, rows.allocate())
	for i, e := range offDiagonal {
		entries[rows.place(a.factorRow(e))] = int32(i)
	}
	return rows.starts(), entries
}

// formSupernodes divides the columns into supernodes, and returns the supernode of each column.
func (a *Analysis) formSupernodes(tree eliminationTree) (supernodeOf []int32) {
	n := len(tree.parent)
	supernodeOf = make([]int32, n)
	a.supernodes = make([]supernode, 0, a.thinCount+(n-a.thinCount)/2)
	var first, rows int32
	for int(first) < n {
		last := first
		if int(first) >= a.thinCount {
			last = tree.lastOfSupernode(first)
		}
		s := supernode{
			firstColumn: first,
			width:       last + 1 - first,
			rowStart:    rows,
			rowEnd:      rows + tree.count[last],
			firstSlot:   int32(a.valueCount),
		}
		for j := first; j <= last; j++ {
			supernodeOf[j] = int32(len(a.supernodes))
		}
		a.supernodes = append(a.supernodes, s)
		a.valueCount += int(s.width) * int(s.width+s.rowCount())
		rows = s.rowEnd
		first = last + 1
	}
	a.rows = make([]int32, rows)
	return supernodeOf
}

// lastOfSupernode returns the last column of the supernode that starts at first. Each column in it is
// the parent of the one before.
func (t eliminationTree) lastOfSupernode(first int32) int32 {
	last := first
	nonzeros := t.count[first] + 1
	for t.parent[last] == last+1 {
		next := last + 1
		width := next + 1 - first
		nonzeros += t.count[next] + 1
		stored := width*(width+1)/2 + width*t.count[next]
		tooSparse := width > smallWidth && float64(nonzeros) < (1-maxZeroShare)*float64(stored)
		if width > maxWidth || tooSparse {
			break
		}
		last = next
	}
	return last
}

// findRows fills in the rows below each supernode, and the slots of the entries off the diagonal.
func (a *Analysis) findRows(offDiagonal []Entry, tree eliminationTree, supernodeOf []int32) {
	start, entries := a.byRow(offDiagonal)
	found := make([]int32, len(a.supernodes)) // how many rows each supernode has so far
	a.entrySlots = make([]int32, len(offDiagonal))
	for row := range int32(len(tree.parent)) {
		for _, e := range entries[start[row]:start[row+1]] {
			column := a.factorColumn(offDiagonal[e])

			// The row belongs to each supernode on the tree's path from the entry to the diagonal.
			for k := supernodeOf[column]; k != supernodeOf[row]; {
				s := &a.supernodes[k]
				next := s.rowStart + found[k]
				if found[k] > 0 && a.rows[next-1] == row {
					break // an earlier entry has covered the rest of the path
				}
				a.rows[next] = row
				found[k]++
				lastColumn := s.firstColumn + s.width - 1
				k = supernodeOf[tree.parent[lastColumn]]
			}

			k := supernodeOf[column]
			s := &a.supernodes[k]
			localRow := s.width + found[k] - 1
			if k == supernodeOf[row] {
				localRow = row - s.firstColumn
			}
			a.entrySlots[e] = s.localSlot(localRow, column)
		}
	}
}

func (a *Analysis) findDiagonalSlots(supernodeOf []int32) {
	a.diagonalSlots = make([]int32, len(a.position))
	for i, j := range a.position {
		a.diagonalSlots[i] = a.slot(&a.supernodes[supernodeOf[j]], j, j)
	}
}

// slot returns the slot of a place in the factor, given the supernode that holds its column.
func (a *Analysis) slot(s *supernode, row, column int32) int32 {
	localRow := row - s.firstColumn
	if localRow >= s.width {
		below, _ := slices.BinarySearch(a.rowsBelow(s), row)
		localRow = s.width + int32(below)
	}
	return s.localSlot(localRow, column)
}

// localSlot is Analysis.slot for a row that is counted among the supernode's own.
func (s *supernode) localSlot(localRow, column int32) int32 {
	return s.firstSlot + localRow*s.width + column - s.firstColumn
}

// findUpdates lists the updates by their targets.
func (a *Analysis) findUpdates(supernodeOf []int32) {
	targets := newBuckets(len(a.supernodes) - a.thinCount)
	a.eachUpdate(supernodeOf, func(target int32, _ update) { targets.count(target) })
	a.updates = make([]update, targets.allocate())
	a.eachUpdate(supernodeOf, func(target int32, u update) { a.updates[targets.place(target)] = u })
	a.updateStart = targets.starts()
}

// eachUpdate visits the updates in the order of their sources. It counts the targets from the first
// supernode that is not a thin column.
func (a *Analysis) eachUpdate(supernodeOf []int32, visit func(target int32, u update)) {
	for k := a.thinCount; k < len(a.supernodes); k++ {
		source := &a.supernodes[k]
		for from := source.rowStart; from < source.rowEnd; {
			target := supernodeOf[a.rows[from]]
			to := from + 1
			for to < source.rowEnd && supernodeOf[a.rows[to]] == target {
				to++
			}
			visit(target-int32(a.thinCount), update{source: int32(k), rowStart: from, rowEnd: to})
			from = to
		}
	}
}
