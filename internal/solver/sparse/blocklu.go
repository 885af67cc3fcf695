package sparse

import "slices"

// BlockPattern is the analysed shape of a structurally symmetric matrix of
// blocks, such as a power flow's Jacobian. It is safe for concurrent use.
//
// A slot is an index into BlockLU.Blocks. The diagonal has the first slots, in elimination order. Then each
// block below the diagonal is followed by its mirror image above the diagonal.
type BlockPattern struct {
	position []int32 // each row's turn in the elimination
	order    []int32 // the row that has each turn
	l        *Matrix // the places of L below the diagonal, in elimination order
	targets  []int32 // the slot that each update of the factorisation changes
}

// NewBlockPattern analyses an n×n matrix that has blocks on its diagonal, and
// at and opposite the given places.
func NewBlockPattern(n int, places []Entry) *BlockPattern {
	p := &BlockPattern{position: Order(n, places), order: make([]int32, n)}
	for i, turn := range p.position {
		p.order[turn] = int32(i)
	}
	upper := make([]Entry, len(places))
	for k, e := range places {
		i := p.position[e.Row]
		j := p.position[e.Col]
		upper[k] = Entry{Row: min(i, j), Col: max(i, j)}
	}
	p.l = factorPattern(Compress(n, n, upper))
	for j := range n {
		rows, _ := p.l.Column(j)
		for _, a := range rows {
			for _, b := range rows {
				p.targets = append(p.targets, p.slot(a, b))
			}
		}
	}
	return p
}

// Slot returns the index in BlockLU.Blocks of a place in the pattern.
func (p *BlockPattern) Slot(row, col int) int { return int(p.slot(p.position[row], p.position[col])) }

// slot is Slot for a row and a column in elimination order.
func (p *BlockPattern) slot(i, j int32) int32 {
	if i == j {
		return i
	}
	rows, _ := p.l.Column(int(min(i, j)))
	at, _ := slices.BinarySearch(rows, max(i, j))
	entry := p.l.Start[min(i, j)] + int32(at)
	if i < j {
		return p.upperSlot(entry)
	}
	return p.lowerSlot(entry)
}

// lowerSlot returns the slot of an entry of l, and upperSlot the slot of its mirror image.
func (p *BlockPattern) lowerSlot(entry int32) int32 { return int32(p.l.Cols) + 2*entry }
func (p *BlockPattern) upperSlot(entry int32) int32 { return p.lowerSlot(entry) + 1 }

// rowOf returns the row of an entry of l, in the matrix's own numbering.
func (p *BlockPattern) rowOf(entry int32) int32 { return p.order[p.l.Row[entry]] }

// BlockLU is a matrix A of one pattern. After Factor it holds
//
//	Π·A·Π' = L·U,
//
// where Π is the pattern's elimination order and L has identity blocks on its diagonal. Those are not
// stored, and the diagonal's slots hold the inverses of U's diagonal blocks.
type BlockLU struct {
	Blocks  []Block
	pattern *BlockPattern
}

// New returns a zero matrix.
func (p *BlockPattern) New() *BlockLU {
	return &BlockLU{Blocks: make([]Block, p.l.Cols+2*len(p.l.Row)), pattern: p}
}

// Factor factorises in place, pivoting on the diagonal blocks. A singular
// pivot makes later solutions infinite or NaN.
func (f *BlockLU) Factor() {
	p := f.pattern
	blocks := f.Blocks
	targets := p.targets
	for j := range p.l.Cols {
		pivot := &blocks[j]
		pivot.invert()
		// From first to end, the slots alternate between column j of L and row j of U.
		first := p.lowerSlot(p.l.Start[j])
		end := p.lowerSlot(p.l.Start[j+1])
		for lower := first; lower < end; lower += 2 {
			l := &blocks[lower]
			l[0][0], l[0][1] = pivot.applyTransposed(&l[0])
			l[1][0], l[1][1] = pivot.applyTransposed(&l[1])
			for upper := first + 1; upper < end; upper += 2 {
				u := &blocks[upper]
				target := &blocks[targets[0]]
				target[0].subtract(u.applyTransposed(&l[0]))
				target[1].subtract(u.applyTransposed(&l[1]))
				targets = targets[1:]
			}
		}
	}
}

// Solve overwrites b with the solution of A·x = b. It solves with L, and then with U.
func (f *BlockLU) Solve(b []Pair) {
	p := f.pattern
	for j, row := range p.order {
		x := &b[row]
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			l := &f.Blocks[p.lowerSlot(k)]
			b[p.rowOf(k)].subtract(l.apply(x))
		}
	}
	for j, row := range slices.Backward(p.order) {
		x := &b[row]
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			u := &f.Blocks[p.upperSlot(k)]
			x.subtract(u.apply(&b[p.rowOf(k)]))
		}
		x[0], x[1] = f.Blocks[j].apply(x)
	}
}

// SolveTransposed overwrites b with the solution of A'·x = b. It solves with U', and then with L'.
func (f *BlockLU) SolveTransposed(b []Pair) {
	p := f.pattern
	for j, row := range p.order {
		x := &b[row]
		x[0], x[1] = f.Blocks[j].applyTransposed(x)
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			u := &f.Blocks[p.upperSlot(k)]
			b[p.rowOf(k)].subtract(u.applyTransposed(x))
		}
	}
	for j, row := range slices.Backward(p.order) {
		x := &b[row]
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			l := &f.Blocks[p.lowerSlot(k)]
			x.subtract(l.applyTransposed(&b[p.rowOf(k)]))
		}
	}
}
