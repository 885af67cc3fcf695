package sparse

import (
	"cmp"
	"slices"
)

// eliminationTree says which columns of the factor depend on which. A column comes after its children.
type eliminationTree struct {
	parent []int32 // each column's first row below the diagonal, or none
	count  []int32 // each column's number of entries below the diagonal
}

// eliminationTree returns the tree for the present order.
func (a *Analysis) eliminationTree(offDiagonal []Entry) eliminationTree {
	n := len(a.position)
	parent := slices.Repeat([]int32{none}, n)
	count := make([]int32, n)
	start, entries := a.byRow(offDiagonal)
	// Row k of the factor is what its entries reach in the tree.
	seen := make([]int32, n) // the last row that reached each column
	for k := range int32(n) {
		seen[k] = k
		for _, e := range entries[start[k]:start[k+1]] {
			for j := a.factorColumn(offDiagonal[e]); seen[j] != k; j = parent[j] {
				seen[j] = k
				count[j]++
				if parent[j] == none {
					parent[j] = k
				}
			}
		}
	}
	return eliminationTree{parent: parent, count: count}
}

// regroup changes the order. It puts the thin columns first, by their height in the tree, and each thick
// column (one that is not thin) right after its fullest child, so that the two can share a supernode.
// Children still come before their parents, so no entry of the factor changes. It returns the tree in the
// new order.
func (a *Analysis) regroup(tree eliminationTree) eliminationTree {
	thick, subtreeSize := tree.thickColumns()
	a.thinCount = len(tree.parent) - len(thick)

	newColumn := make([]int32, len(tree.parent))
	a.levelEnds = tree.placeThin(newColumn, subtreeSize)
	tree.placeThick(newColumn, thick, subtreeSize)

	for i, j := range a.position {
		a.position[i] = newColumn[j]
	}
	return tree.renumbered(newColumn)
}

// thickColumns lists the columns that are not thin. It also counts the thick columns in each column's
// subtree, the column included, which gives zero for a thin column.
func (t eliminationTree) thickColumns() (thick, subtreeSize []int32) {
	subtreeSize = make([]int32, len(t.parent))
	for j, parent := range t.parent {
		if subtreeSize[j] == 0 && t.count[j] <= maxThinEntries {
			continue
		}
		thick = append(thick, int32(j))
		subtreeSize[j]++
		if parent != none {
			subtreeSize[parent] += subtreeSize[j]
		}
	}
	return thick, subtreeSize
}

// placeThin sets newColumn for the thin columns, level by level from the leaves. It returns the column at
// which each level ends.
func (t eliminationTree) placeThin(newColumn, subtreeSize []int32) (levelEnds []int32) {
	height := make([]int32, len(t.parent))
	next := []int32{0} // first the size of level h at h+1, and then its next free column at h
	for j, parent := range t.parent {
		if subtreeSize[j] > 0 {
			continue
		}
		if int(height[j])+1 == len(next) {
			next = append(next, 0)
		}
		next[height[j]+1]++
		if parent != none {
			height[parent] = max(height[parent], height[j]+1)
		}
	}
	accumulate(next)
	for j, level := range height {
		if subtreeSize[j] == 0 {
			newColumn[j] = next[level]
			next[level]++
		}
	}
	return next[:len(next)-1]
}

// placeThick sets newColumn for the thick columns, in postorder after the thin ones. Each column's subtree
// follows the subtrees of the siblings that are less full.
func (t eliminationTree) placeThick(newColumn, thick, subtreeSize []int32) {
	// Parents must be placed before their children, so sort by descending parent. As an unsigned number,
	// none is the greatest, which puts the roots first.
	slices.SortStableFunc(thick, func(i, j int32) int {
		byParent := cmp.Compare(uint32(t.parent[j]), uint32(t.parent[i]))
		return cmp.Or(byParent, cmp.Compare(t.count[i], t.count[j]))
	})
	var next int32 // where the next sibling's subtree starts
	for k, j := range thick {
		parent := t.parent[j]
		isFirstSibling := k == 0 || parent != t.parent[thick[k-1]]
		switch {
		case isFirstSibling && parent == none:
			next = int32(len(t.parent) - len(thick))
		case isFirstSibling:
			next = newColumn[parent] + 1 - subtreeSize[parent]
		}
		next += subtreeSize[j]
		newColumn[j] = next - 1
	}
}

// renumbered returns the same tree with column j called newColumn[j].
func (t eliminationTree) renumbered(newColumn []int32) eliminationTree {
	parent := slices.Repeat([]int32{none}, len(newColumn))
	count := make([]int32, len(newColumn))
	for j, to := range newColumn {
		count[to] = t.count[j]
		if t.parent[j] != none {
			parent[to] = newColumn[t.parent[j]]
		}
	}
	return eliminationTree{parent: parent, count: count}
}
