package sparse

import (
	"cmp"
	"slices"
)

const (
	// A column is thin if it and all below it in the elimination tree have at most so many entries.
	thinEntries = 6
	// A block has at most maxWidth columns, which keeps its rows in the nearest cache. It takes
	// in further ones while no more than a share of it is zeros.
	maxWidth  = 40
	zeroShare = 0.2
)

// Analysis is all of an LDL factorisation that depends only on the matrix's pattern. It is
// safe for concurrent use.
//
// The factor is stored in blocks: runs of columns that share their rows below the run. The thin
// columns come first, and each is a block of its own.
type Analysis struct {
	position []int32
	blocks   []block
	thin     int
	rows     []int32 // below each block
	size     int     // of all blocks' values

	// These say where among the values the matrix's entries lie.
	entrySlots, diagonalSlots []int32
	thinPart
	// Block j is changed by updates[updateStart[j-thin]:updateStart[j-thin+1]].
	updates     []update
	updateStart []int32
}

// block holds width values for each of its own columns' rows, and then for each of rows[from:to].
type block struct{ first, width, from, to, values int32 }

// update names the rows of an earlier block that are a later one's columns.
type update struct{ block, from, to int32 }

// Analyse orders an n×n symmetric matrix, given by one entry for each pair off the diagonal.
func Analyse(n int, offDiagonal []Entry) *Analysis {
	a := &Analysis{position: Order(n, offDiagonal)}
	parent, count := a.eliminationTree(offDiagonal)
	parent, count = a.regroup(parent, count)
	blockOf := a.formBlocks(parent, count)
	a.findRows(offDiagonal, parent, blockOf)
	a.listThin(blockOf)
	a.findUpdates(blockOf)
	return a
}

// byRow lists the entries by the later of their two places: those of row k are
// entries[start[k]:start[k+1]].
func (a *Analysis) byRow(offDiagonal []Entry) (start, entries []int32) {
	start, entries = make([]int32, len(a.position)+2), make([]int32, len(offDiagonal))
	for _, e := range offDiagonal {
		start[max(a.position[e.Row], a.position[e.Col])+2]++
	}
	accumulate(start)
	for i, e := range offDiagonal {
		next := &start[max(a.position[e.Row], a.position[e.Col])+1]
		entries[*next] = int32(i)
		*next++
	}
	return start, entries
}

func (a *Analysis) column(e Entry) int32 { return min(a.position[e.Row], a.position[e.Col]) }

// eliminationTree returns each column's first row below the diagonal, or -1, and how many it has.
func (a *Analysis) eliminationTree(offDiagonal []Entry) (parent, count []int32) {
	n := len(a.position)
	parent, count = slices.Repeat([]int32{-1}, n), make([]int32, n)
	start, entries := a.byRow(offDiagonal)
	// Row k of the factor is what its entries reach in the tree.
	seen := make([]int32, n)
	for k := range int32(n) {
		seen[k] = k
		for _, e := range entries[start[k]:start[k+1]] {
			for j := a.column(offDiagonal[e]); seen[j] != k; j = parent[j] {
				if seen[j], count[j] = k, count[j]+1; parent[j] < 0 {
					parent[j] = k
				}
			}
		}
	}
	return parent, count
}

// regroup puts the thin columns first, by their height in the tree, and each other one right after its
// fullest child. That changes no entry of the factor. It returns the tree in the new order.
func (a *Analysis) regroup(parent, count []int32) (newParent, newCount []int32) {
	n := len(parent)
	subtree, turn := make([]int32, n), make([]int32, n) // a subtree counts only columns that are not thin
	height, levels := turn, []int32{0}
	var others []int32
	for j := range int32(n) {
		if subtree[j] == 0 && count[j] <= thinEntries {
			if int(height[j])+1 == len(levels) {
				levels = append(levels, 0)
			}
			if levels[height[j]+1]++; parent[j] >= 0 {
				height[parent[j]] = max(height[parent[j]], height[j]+1)
			}
			continue
		}
		if subtree[j], others = subtree[j]+1, append(others, j); parent[j] >= 0 {
			subtree[parent[j]] += subtree[j]
		}
	}
	accumulate(levels)
	for j := range turn {
		if subtree[j] == 0 {
			next := &levels[height[j]]
			turn[j] = *next
			*next++
		}
	}
	a.thin, a.levels = n-len(others), levels[:len(levels)-1]
	// Each takes its place after the subtrees of the siblings that are less full.
	slices.SortStableFunc(others, func(i, j int32) int {
		return cmp.Or(cmp.Compare(uint32(parent[j]), uint32(parent[i])), cmp.Compare(count[i], count[j]))
	})
	var next int32
	for k, j := range others {
		switch p := parent[j]; {
		case k > 0 && p == parent[others[k-1]]:
		case p < 0:
			next = int32(a.thin)
		default:
			next = turn[p] + 1 - subtree[p]
		}
		next += subtree[j]
		turn[j] = next - 1
	}

	newParent, newCount = subtree, make([]int32, n)
	for j, to := range turn {
		if newParent[to], newCount[to] = -1, count[j]; parent[j] >= 0 {
			newParent[to] = turn[parent[j]]
		}
	}
	for i, j := range a.position {
		a.position[i] = turn[j]
	}
	return newParent, newCount
}

func (a *Analysis) formBlocks(parent, count []int32) (blockOf []int32) {
	blockOf, a.blocks = make([]int32, len(parent)), make([]block, 0, a.thin+(len(parent)-a.thin)/2)
	var rows int32
	for first := int32(0); int(first) < len(parent); {
		last, entries := first, count[first]+1
		for int(first) >= a.thin && parent[last] == last+1 && last+1-first < maxWidth {
			width, more := last+2-first, entries+count[last+1]+1
			if width > 4 && float64(more) < (1-zeroShare)*float64(width*(width+1)/2+width*count[last+1]) {
				break
			}
			last, entries = last+1, more
		}
		b := block{first, last + 1 - first, rows, rows + count[last], int32(a.size)}
		for ; first <= last; first++ {
			blockOf[first] = int32(len(a.blocks))
		}
		a.blocks, rows = append(a.blocks, b), b.to
		a.size += int(b.width) * int(b.width+count[last])
	}
	a.rows = make([]int32, rows)
	return blockOf
}

// findRows fills in each block's, and the slots of the matrix's entries.
func (a *Analysis) findRows(offDiagonal []Entry, parent, blockOf []int32) {
	start, entries := a.byRow(offDiagonal)
	found := make([]int32, len(a.blocks))
	a.entrySlots, a.diagonalSlots = make([]int32, len(offDiagonal)), make([]int32, len(parent))
	for k := range int32(len(parent)) {
		for _, e := range entries[start[k]:start[k+1]] {
			j := a.column(offDiagonal[e])
			for at := blockOf[j]; at != blockOf[k]; {
				b := &a.blocks[at]
				if found[at] > 0 && a.rows[b.from+found[at]-1] == k {
					break
				}
				a.rows[b.from+found[at]] = k
				found[at]++
				at = blockOf[parent[b.first+b.width-1]]
			}
			b := &a.blocks[blockOf[j]]
			row := b.width + found[blockOf[j]] - 1
			if blockOf[j] == blockOf[k] {
				row = k - b.first
			}
			a.entrySlots[e] = b.values + row*b.width + j - b.first
		}
	}
	for i, j := range a.position {
		a.diagonalSlots[i] = a.slot(&a.blocks[blockOf[j]], j, j)
	}
}

func (a *Analysis) slot(b *block, row, column int32) int32 {
	at := row - b.first
	if at >= b.width {
		below, _ := slices.BinarySearch(a.rows[b.from:b.to], row)
		at = b.width + int32(below)
	}
	return b.values + at*b.width + column - b.first
}

func (a *Analysis) findUpdates(blockOf []int32) {
	each := func(visit func(target int, u update)) {
		for k := a.thin; k < len(a.blocks); k++ {
			for from, end := a.blocks[k].from, a.blocks[k].to; from < end; {
				target, to := blockOf[a.rows[from]], from+1
				for to < end && blockOf[a.rows[to]] == target {
					to++
				}
				visit(int(target)-a.thin, update{int32(k), from, to})
				from = to
			}
		}
	}
	start := make([]int32, len(a.blocks)-a.thin+2)
	each(func(target int, _ update) { start[target+2]++ })
	accumulate(start)
	a.updates, a.updateStart = make([]update, start[len(start)-1]), start
	each(func(target int, u update) {
		a.updates[start[target+1]] = u
		start[target+1]++
	})
}
