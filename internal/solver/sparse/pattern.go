package sparse

import "slices"

// factorPattern returns the places below the diagonal that the triangular
// factor of a structurally symmetric matrix fills. upper is that matrix's
// upper triangle. The values of the result are zero.
func factorPattern(upper *Matrix) *Matrix {
	n := upper.Cols
	parent := slices.Repeat([]int32{none}, n) // the elimination tree
	seen := make([]int32, n)                  // the last row that reached each column

	// Row k of the factor is what the entries of column k reach in the tree.
	walk := func(visit func(row, col int32)) {
		for k := range int32(n) {
			seen[k] = k
			rows, _ := upper.Column(int(k))
			for _, i := range rows {
				for ; seen[i] != k; i = parent[i] {
					seen[i] = k
					visit(k, i)
					if parent[i] == none {
						parent[i] = k
					}
				}
			}
		}
	}

	l := &Matrix{Rows: n, Cols: n, Start: make([]int32, n+1)}
	walk(func(_, col int32) { l.Start[col+1]++ })
	accumulate(l.Start)
	l.Row = make([]int32, l.Start[n])
	l.Values = make([]float64, l.Start[n])
	next := slices.Clone(l.Start)
	walk(func(row, col int32) {
		l.Row[next[col]] = row
		next[col]++
	})
	return l
}
