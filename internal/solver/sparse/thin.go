package sparse

import "slices"

// thinPart lists the work on the thin columns, which are most of them. Loops over their few
// entries would mostly mispredict, so each loop here runs over a whole level of the tree.
type thinPart struct {
	// levels holds the column at which each ends, and productEnds the product.
	levels, productEnds []int32
	// columns holds that of each of their entries, in the order of the rows.
	columns  []int32
	products []product
}

// product is one entry of L times one value, which is taken from a later value.
type product struct{ entry, value, target int32 }

func (a *Analysis) listThin(blockOf []int32) {
	var entries, products int32
	for _, b := range a.blocks[:a.thin] {
		entries, products = b.to, products+(b.to-b.from)*(b.to-b.from+1)/2
	}
	a.columns, a.products = make([]int32, entries), make([]product, 0, products)
	var j int32
	for _, end := range a.levels {
		for ; j < end; j++ {
			b := &a.blocks[j]
			for entry := b.from; entry < b.to; entry++ {
				a.columns[entry] = j
				column := a.rows[entry]
				for other := entry; other < b.to; other++ {
					a.products = append(a.products, product{entry, b.values + 1 + other - b.from, a.slot(&a.blocks[blockOf[column]], a.rows[other], column)})
				}
			}
		}
		a.productEnds = append(a.productEnds, int32(len(a.products)))
	}
}

func (f *LDL) factorThin() {
	values, l, inverse := f.values, f.thinL, f.inverse
	var j, entry, done int32
	for level, end := range f.levels {
		for ; j < end; j++ {
			inverse[j] = 1 / values[f.blocks[j].values]
		}
		for _, column := range f.columns[entry:f.blocks[end-1].to] {
			l[entry] = values[entry+column+1] * inverse[column] // each column has a pivot before its entries
			entry++
		}
		for _, p := range f.products[done:f.productEnds[level]] {
			values[p.target] -= l[p.entry] * values[p.value]
		}
		done = f.productEnds[level]
	}
}

func (f *LDL) forwardThin() {
	x, l, rows := f.work, f.thinL[:len(f.columns)], f.rows[:len(f.columns)]
	for k, j := range f.columns {
		x[rows[k]] -= l[k] * x[j]
	}
}

func (f *LDL) backwardThin() {
	x, columns := f.work, f.columns
	for j, v := range f.inverse[:f.thin] {
		x[j] *= v
	}
	l, rows := f.thinL[:len(columns)], f.rows[:len(columns)]
	for k, j := range slices.Backward(columns) {
		x[j] -= l[k] * x[rows[k]]
	}
}
