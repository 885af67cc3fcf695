package sparse

import "slices"

// Block is a 2×2 matrix, by rows.
type Block [2]Pair

// Pair is the part of a vector that one Block acts on.
type Pair [2]float64

// BlockPattern is the analysed shape of a structurally symmetric matrix of
// blocks, such as a power flow's Jacobian. It is safe for concurrent use.
type BlockPattern struct {
	position, order []int32 // each is the other's inverse
	l               *Matrix
	targets         []int32 // the slot that each update of the factorisation changes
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
		i, j := p.position[e.Row], p.position[e.Col]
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

// slot puts the diagonal first, then each block below it next to its opposite.
func (p *BlockPattern) slot(i, j int32) int32 {
	if i == j {
		return i
	}
	rows, _ := p.l.Column(int(min(i, j)))
	at, _ := slices.BinarySearch(rows, max(i, j))
	below := p.below(p.l.Start[min(i, j)] + int32(at))
	if i < j {
		return below + 1
	}
	return below
}

func (p *BlockPattern) below(entry int32) int32 { return int32(p.l.Cols) + 2*entry }

// BlockLU is a matrix of one pattern, and after Factor its LU factorisation.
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
	p, blocks, targets := f.pattern, f.Blocks, f.pattern.targets
	for j := range p.l.Cols {
		pivot := &blocks[j]
		pivot.invert()
		first, end := p.below(p.l.Start[j]), p.below(p.l.Start[j+1])
		for a := first; a < end; a += 2 {
			l := &blocks[a]
			l[0][0], l[0][1] = pivot.applyTransposed(&l[0])
			l[1][0], l[1][1] = pivot.applyTransposed(&l[1])
			for b := first; b < end; b += 2 {
				target := &blocks[targets[0]]
				target[0].subtract(blocks[b+1].applyTransposed(&l[0]))
				target[1].subtract(blocks[b+1].applyTransposed(&l[1]))
				targets = targets[1:]
			}
		}
	}
}

// Solve overwrites b with the solution of A·x = b.
func (f *BlockLU) Solve(b []Pair) {
	p := f.pattern
	for j, at := range p.order {
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			b[p.order[p.l.Row[k]]].subtract(f.Blocks[p.below(k)].apply(&b[at]))
		}
	}
	for j, at := range slices.Backward(p.order) {
		x := &b[at]
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			x.subtract(f.Blocks[p.below(k)+1].apply(&b[p.order[p.l.Row[k]]]))
		}
		x[0], x[1] = f.Blocks[j].apply(x)
	}
}

// SolveTransposed overwrites b with the solution of A'·x = b.
func (f *BlockLU) SolveTransposed(b []Pair) {
	p := f.pattern
	for j, at := range p.order {
		x := &b[at]
		x[0], x[1] = f.Blocks[j].applyTransposed(x)
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			b[p.order[p.l.Row[k]]].subtract(f.Blocks[p.below(k)+1].applyTransposed(x))
		}
	}
	for j, at := range slices.Backward(p.order) {
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			b[at].subtract(f.Blocks[p.below(k)].applyTransposed(&b[p.order[p.l.Row[k]]]))
		}
	}
}

// These take pointers and return plain numbers, as the compiler keeps no array in registers.

func (a *Block) invert() {
	scale := 1 / (a[0][0]*a[1][1] - a[0][1]*a[1][0])
	a[0][0], a[0][1], a[1][0], a[1][1] = a[1][1]*scale, -a[0][1]*scale, -a[1][0]*scale, a[0][0]*scale
}

func (a *Block) apply(x *Pair) (first, second float64) {
	return a[0][0]*x[0] + a[0][1]*x[1], a[1][0]*x[0] + a[1][1]*x[1]
}

func (a *Block) applyTransposed(x *Pair) (first, second float64) {
	return a[0][0]*x[0] + a[1][0]*x[1], a[0][1]*x[0] + a[1][1]*x[1]
}

func (x *Pair) subtract(first, second float64) { x[0], x[1] = x[0]-first, x[1]-second }
