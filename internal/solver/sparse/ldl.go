package sparse

import (
	"slices"

	"github.com/peerwatt/peerwatt/internal/platform/parallel"
)

// A block whose updates take sharedProducts is cut into parts. Their number does not depend on
// the cores, and so the result does not either.
const (
	sharedProducts = 500_000
	parts          = 4
)

// LDL factorises a symmetric quasi-definite matrix as L·D·L', without
// pivoting. The part off the diagonal is fixed; the diagonal may change from
// one factorisation to the next, which is all that an interior-point method
// needs.
type LDL struct {
	*Analysis
	offDiagonal []float64
	// values holds L by blocks, with D on the diagonal. Of the thin columns it holds L·D, and thinL has L.
	values, thinL, inverse []float64

	work   []float64
	scaled [parts][]float64
	offset []int32 // of each row, within the block at hand
}

// New takes the entries that were analysed, with any values.
func (a *Analysis) New(offDiagonal []Entry) *LDL {
	n := len(a.position)
	f := &LDL{
		Analysis: a, offDiagonal: make([]float64, len(offDiagonal)), values: make([]float64, a.size), thinL: make([]float64, len(a.columns)),
		inverse: make([]float64, n), work: make([]float64, n), offset: make([]int32, n),
	}
	f.scaled[0] = make([]float64, maxWidth*maxWidth)
	for k, e := range offDiagonal {
		f.offDiagonal[k] = e.Value
	}
	return f
}

// Factor factorises the matrix with the given diagonal, which has no zeros.
// In a quasi-definite matrix each pivot has the sign of its diagonal entry.
// Factor reports false if rounding has destroyed that; the matrix then needs a
// heavier diagonal.
func (f *LDL) Factor(diagonal []float64) bool {
	values := f.values
	clear(values)
	for k, slot := range f.entrySlots {
		values[slot] += f.offDiagonal[k]
	}
	for i, slot := range f.diagonalSlots {
		values[slot] = diagonal[i]
	}
	f.factorThin()
	for k := f.thin; k < len(f.blocks); k++ {
		b := &f.blocks[k]
		for i := range b.width {
			f.offset[b.first+i] = i * b.width
		}
		for i, row := range f.rows[b.from:b.to] {
			f.offset[row] = (b.width + int32(i)) * b.width
		}
		f.applyAll(f.updates[f.updateStart[k-f.thin]:f.updateStart[k-f.thin+1]], b)
		f.factorBlock(b)
	}
	for i, slot := range f.diagonalSlots {
		if !(values[slot]*diagonal[i] > 0) {
			return false
		}
	}
	return true
}

// applyAll takes the earlier blocks' parts from a later one. If that is much work, its rows are
// shared out among the cores.
func (f *LDL) applyAll(updates []update, to *block) {
	products := 0
	for _, u := range updates {
		from := &f.blocks[u.block]
		products += int(from.width) * int(u.to-u.from) * int(from.to-u.from)
	}
	if rows := f.rows[to.from:to.to]; products < sharedProducts || len(rows) < parts {
		for _, u := range updates {
			f.apply(u, u.from, f.blocks[u.block].to, to, f.scaled[0])
		}
		return
	}
	parallel.For(parts, func(part int) {
		if f.scaled[part] == nil {
			f.scaled[part] = make([]float64, maxWidth*maxWidth)
		}
		for _, u := range updates {
			if first, end := f.cut(u, to, part), f.cut(u, to, part+1); first < end {
				f.apply(u, first, end, to, f.scaled[part])
			}
		}
	})
}

// cut returns the first of an update's rows that falls in one part of a block, or beyond.
func (f *LDL) cut(u update, to *block, part int) int32 {
	switch end := f.blocks[u.block].to; part {
	case 0:
		return u.from
	case parts:
		return end
	default:
		at, _ := slices.BinarySearch(f.rows[u.from:end], f.rows[to.from+(to.to-to.from)*int32(part)/parts])
		return u.from + int32(at)
	}
}

// Solve overwrites b with the solution of the factorised system.
func (f *LDL) Solve(b []float64) {
	x := f.work
	for i, at := range f.position {
		x[at] = b[i]
	}
	f.forwardThin()
	for k := f.thin; k < len(f.blocks); k++ {
		f.forward(&f.blocks[k])
	}
	for k := len(f.blocks) - 1; k >= f.thin; k-- {
		f.backward(&f.blocks[k])
	}
	f.backwardThin()
	for i, at := range f.position {
		b[i] = x[at]
	}
}
