package sparse

import (
	"slices"

	"github.com/peerwatt/peerwatt/internal/platform/parallel"
)

const (
	// parallelProducts is the number of multiplications from which one supernode's updates are shared
	// among the cores.
	parallelProducts = 500_000
	// parallelParts is the number of parts into which that supernode's rows are cut. It does not depend on
	// the number of cores, and so the result does not either.
	parallelParts = 4
)

// LDL factorises a symmetric quasi-definite matrix A as
//
//	Π·A·Π' = L·D·L',
//
// where L is unit lower triangular, D is diagonal, and the permutation Π comes from the Analysis. A
// quasi-definite matrix has such a factorisation for every Π, so there is no pivoting.
//
// The part off the diagonal is fixed; the diagonal may change from one factorisation to the next, which
// is all that an interior-point method needs.
type LDL struct {
	*Analysis
	offDiagonal []float64

	// values holds L by supernodes, with D on the diagonal. For the thin columns it holds L·D instead.
	values        []float64
	thinL         []float64 // the thin columns of L, below the diagonal
	inversePivots []float64 // 1/D

	work      []float64                // the right side of Solve, in elimination order
	scaled    [parallelParts][]float64 // each part's room for the rows of L·D in one update
	rowOffset []int32                  // where each row starts among the values of the supernode being factorised
}

// New takes the entries that were analysed, with any values.
func (a *Analysis) New(offDiagonal []Entry) *LDL {
	n := len(a.position)
	f := &LDL{
		Analysis:      a,
		offDiagonal:   make([]float64, len(offDiagonal)),
		values:        make([]float64, a.valueCount),
		thinL:         make([]float64, len(a.thinColumnOf)),
		inversePivots: make([]float64, n),
		work:          make([]float64, n),
		rowOffset:     make([]int32, n),
	}
	f.scaled[0] = make([]float64, maxWidth*maxWidth)
	for k, e := range offDiagonal {
		f.offDiagonal[k] = e.Value
	}
	return f
}

// Factor factorises the matrix with the given diagonal, which has no zeros.
// In a quasi-definite matrix each pivot has the sign of its diagonal entry.
// Factor reports false if rounding has changed a pivot's sign; the matrix then
// needs a heavier diagonal.
func (f *LDL) Factor(diagonal []float64) bool {
	f.load(diagonal)
	f.factorThin()
	for k := f.thinCount; k < len(f.supernodes); k++ {
		s := &f.supernodes[k]
		f.locateRows(s)
		f.applyUpdates(f.updatesOf(k), s)
		f.factorSupernode(s)
	}
	return f.pivotsKeepSigns(diagonal)
}

// load puts the matrix into the factor's storage.
func (f *LDL) load(diagonal []float64) {
	values := f.values
	clear(values)
	for k, slot := range f.entrySlots {
		values[slot] += f.offDiagonal[k]
	}
	for i, slot := range f.diagonalSlots {
		values[slot] = diagonal[i]
	}
}

// locateRows sets rowOffset for the rows of a supernode.
func (f *LDL) locateRows(s *supernode) {
	for i := range s.width {
		f.rowOffset[s.firstColumn+i] = i * s.width
	}
	for i, row := range f.rowsBelow(s) {
		f.rowOffset[row] = (s.width + int32(i)) * s.width
	}
}

// pivotsKeepSigns reports whether each pivot has the sign of its diagonal entry. A NaN has no sign.
func (f *LDL) pivotsKeepSigns(diagonal []float64) bool {
	values := f.values
	for i, slot := range f.diagonalSlots {
		if !(values[slot]*diagonal[i] > 0) {
			return false
		}
	}
	return true
}

// applyUpdates subtracts the earlier supernodes' terms of L·D·L' from a later one. If that is much
// work, the target's rows are shared out among the cores.
func (f *LDL) applyUpdates(updates []update, target *supernode) {
	if f.countProducts(updates) < parallelProducts || target.rowCount() < parallelParts {
		for _, u := range updates {
			f.applyUpdate(u, u.rowStart, f.supernodes[u.source].rowEnd, target, f.scaled[0])
		}
		return
	}
	parallel.For(parallelParts, func(part int) {
		if f.scaled[part] == nil {
			f.scaled[part] = make([]float64, maxWidth*maxWidth)
		}
		for _, u := range updates {
			first := f.partStart(u, target, part)
			end := f.partStart(u, target, part+1)
			if first < end {
				f.applyUpdate(u, first, end, target, f.scaled[part])
			}
		}
	})
}

// countProducts estimates how many multiplications the updates take.
func (f *LDL) countProducts(updates []update) int {
	products := 0
	for _, u := range updates {
		source := &f.supernodes[u.source]
		products += int(source.width) * int(u.rowEnd-u.rowStart) * int(source.rowEnd-u.rowStart)
	}
	return products
}

// partStart returns the first row of an update's source that falls in a given part of the target, or in
// a later part. The result is an index into Analysis.rows.
func (f *LDL) partStart(u update, target *supernode, part int) int32 {
	end := f.supernodes[u.source].rowEnd
	switch part {
	case 0:
		return u.rowStart
	case parallelParts:
		return end
	}
	firstRow := f.rows[target.rowStart+target.rowCount()*int32(part)/parallelParts]
	at, _ := slices.BinarySearch(f.rows[u.rowStart:end], firstRow)
	return u.rowStart + int32(at)
}

// Solve overwrites b with the solution of A·x = b, for the matrix that was last factorised.
func (f *LDL) Solve(b []float64) {
	x := f.work
	for i, at := range f.position {
		x[at] = b[i]
	}
	f.forwardThin()
	for k := f.thinCount; k < len(f.supernodes); k++ {
		f.forward(&f.supernodes[k])
	}
	for k := len(f.supernodes) - 1; k >= f.thinCount; k-- {
		f.backward(&f.supernodes[k])
	}
	f.backwardThin()
	for i, at := range f.position {
		b[i] = x[at]
	}
}
