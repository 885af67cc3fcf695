package sparse

import "slices"

// LDL factorises a symmetric quasi-definite matrix as L·D·L', without
// pivoting. The part off the diagonal is fixed; the diagonal may change from
// one factorisation to the next, which is all that an interior-point method
// needs.
type LDL struct {
	position []int32
	lower    *Matrix // the permuted matrix, below its diagonal
	l        *Matrix
	inverse  []float64 // 1/D

	// Row j of L has its entries in the columns left[leftStart[j]:leftStart[j+1]].
	leftStart, left []int32

	next           []int32
	diagonal, work []float64
}

// NewLDL orders and analyses an n×n matrix, given by one entry for each
// symmetric pair off the diagonal.
func NewLDL(n int, offDiagonal []Entry) *LDL {
	f := &LDL{
		position: Order(n, offDiagonal), inverse: make([]float64, n),
		next: make([]int32, n), diagonal: make([]float64, n), work: make([]float64, n),
	}
	permuted := make([]Entry, len(offDiagonal))
	for k, e := range offDiagonal {
		i, j := f.position[e.Row], f.position[e.Col]
		permuted[k] = Entry{Row: min(i, j), Col: max(i, j), Value: e.Value}
	}
	upper, _ := Compress(n, n, permuted)
	f.l = FactorPattern(upper)
	for k, e := range permuted {
		permuted[k].Row, permuted[k].Col = e.Col, e.Row
	}
	f.lower, _ = Compress(n, n, permuted)

	f.leftStart, f.left = make([]int32, n+1), make([]int32, len(f.l.Row))
	for _, i := range f.l.Row {
		f.leftStart[i+1]++
	}
	for i := range n {
		f.leftStart[i+1] += f.leftStart[i]
	}
	next := slices.Clone(f.leftStart)
	for j := range n {
		rows, _ := f.l.Column(j)
		for _, i := range rows {
			f.left[next[i]] = int32(j)
			next[i]++
		}
	}
	return f
}

// Factor factorises the matrix with the given diagonal, which has no zeros.
// In a quasi-definite matrix each pivot has the sign of its diagonal entry.
// Factor reports false if rounding has destroyed that; the matrix then needs a
// heavier diagonal.
func (f *LDL) Factor(diagonal []float64) bool {
	for i, d := range diagonal {
		f.diagonal[f.position[i]] = d
	}
	l, work := f.l, f.work
	clear(work)
	copy(f.next, l.Start)
	for j, pivot := range f.diagonal {
		rows, values := f.lower.Column(j)
		for k, i := range rows {
			work[i] = values[k]
		}
		for _, c := range f.left[f.leftStart[j]:f.leftStart[j+1]] {
			at, end := f.next[c], l.Start[c+1]
			f.next[c]++
			scale := l.Values[at] * f.diagonal[c]
			pivot -= scale * l.Values[at]
			below := l.Values[at+1 : end]
			for k, i := range l.Row[at+1 : end] {
				work[i] -= scale * below[k]
			}
		}
		if !(pivot*f.diagonal[j] > 0) {
			return false
		}
		f.diagonal[j], f.inverse[j] = pivot, 1/pivot
		rows, values = l.Column(j)
		for k, i := range rows {
			values[k] = work[i] * f.inverse[j]
			work[i] = 0
		}
	}
	return true
}

// Solve overwrites b with the solution of the factorised system.
func (f *LDL) Solve(b []float64) {
	x, start, row, values := f.work, f.l.Start, f.l.Row, f.l.Values
	for i, v := range b {
		x[f.position[i]] = v
	}
	for j, xj := range x {
		for k := start[j]; k < start[j+1]; k++ {
			x[row[k]] -= values[k] * xj
		}
	}
	for j := len(x) - 1; j >= 0; j-- {
		sum := x[j] * f.inverse[j]
		for k := start[j]; k < start[j+1]; k++ {
			sum -= values[k] * x[row[k]]
		}
		x[j] = sum
	}
	for i := range b {
		b[i] = x[f.position[i]]
	}
}
