package sparse

import "slices"

// thinSchedule lists the work on the thin columns, which are most of the factor's columns. Loops over one
// column's few entries would mostly mispredict, so each loop here runs over a whole level of the
// elimination tree. The columns of one level do not depend on each other.
//
// The thin columns' entries below the diagonal are numbered by their index in Analysis.rows.
type thinSchedule struct {
	levelEnds    []int32 // the column at which each level ends
	productEnds  []int32 // the index into products at which each level ends
	thinColumnOf []int32 // the column of each entry
	products     []product
}

// product is the step values[targetSlot] -= thinL[entry] * values[sourceSlot] of the factorisation.
type product struct{ entry, sourceSlot, targetSlot int32 }

// scheduleThin completes the thinSchedule, of which levelEnds is known.
func (a *Analysis) scheduleThin(supernodeOf []int32) {
	var entries, products int32
	for _, s := range a.supernodes[:a.thinCount] {
		count := s.rowCount()
		entries += count
		products += count * (count + 1) / 2
	}
	a.thinColumnOf = make([]int32, entries)
	a.products = make([]product, 0, products)

	var column int32
	for _, end := range a.levelEnds {
		for ; column < end; column++ {
			a.scheduleColumn(column, supernodeOf)
		}
		a.productEnds = append(a.productEnds, int32(len(a.products)))
	}
}

// scheduleColumn lists a product for each pair of a thin column's entries.
func (a *Analysis) scheduleColumn(column int32, supernodeOf []int32) {
	s := &a.supernodes[column]
	belowPivot := s.firstSlot + 1
	for entry := s.rowStart; entry < s.rowEnd; entry++ {
		a.thinColumnOf[entry] = column
		targetColumn := a.rows[entry]
		target := &a.supernodes[supernodeOf[targetColumn]]
		for other := entry; other < s.rowEnd; other++ {
			a.products = append(a.products, product{
				entry:      entry,
				sourceSlot: belowPivot + other - s.rowStart,
				targetSlot: a.slot(target, a.rows[other], targetColumn),
			})
		}
	}
}

// factorThin factorises the thin columns, and subtracts their terms of L·D·L' from all later columns.
func (f *LDL) factorThin() {
	values := f.values
	l := f.thinL
	inversePivots := f.inversePivots
	var j, entry, productsDone int32
	for level, end := range f.levelEnds {
		for ; j < end; j++ {
			inversePivots[j] = 1 / values[f.supernodes[j].firstSlot]
		}
		for _, column := range f.thinColumnOf[entry:f.supernodes[end-1].rowEnd] {
			// Among the values, each column has its pivot before its entries.
			l[entry] = values[entry+column+1] * inversePivots[column]
			entry++
		}
		for _, p := range f.products[productsDone:f.productEnds[level]] {
			values[p.targetSlot] -= l[p.entry] * values[p.sourceSlot]
		}
		productsDone = f.productEnds[level]
	}
}

// forwardThin is the thin columns' part of solving with L.
func (f *LDL) forwardThin() {
	x := f.work
	columns := f.thinColumnOf
	l := f.thinL[:len(columns)]
	rows := f.rows[:len(columns)]
	for k, j := range columns {
		x[rows[k]] -= l[k] * x[j]
	}
}

// backwardThin is the thin columns' part of solving with D and L'.
func (f *LDL) backwardThin() {
	x := f.work
	for j, v := range f.inversePivots[:f.thinCount] {
		x[j] *= v
	}
	columns := f.thinColumnOf
	l := f.thinL[:len(columns)]
	rows := f.rows[:len(columns)]
	for k, j := range slices.Backward(columns) {
		x[j] -= l[k] * x[rows[k]]
	}
}
