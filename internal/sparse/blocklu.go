package sparse

import "slices"

// Block is a 2×2 matrix, by rows.
type Block [2][2]float64

// Pair is the part of a vector that one Block acts on.
type Pair [2]float64

// BlockPattern is the analysed shape of a structurally symmetric matrix of
// blocks, such as a power flow's Jacobian. It is safe for concurrent use.
type BlockPattern struct {
	position []int32
	l        *Matrix
	targets  []int32 // the slot that each update of the factorisation changes
}

// NewBlockPattern analyses an n×n matrix that has blocks on its diagonal, and
// at and opposite the given places.
func NewBlockPattern(n int, places []Entry) *BlockPattern {
	p := &BlockPattern{position: Order(n, places)}
	upper := make([]Entry, len(places))
	for k, e := range places {
		i, j := p.position[e.Row], p.position[e.Col]
		upper[k] = Entry{Row: min(i, j), Col: max(i, j)}
	}
	m, _ := Compress(n, n, upper)
	p.l = FactorPattern(m)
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
		blocks[j] = blocks[j].inverse()
		first, end := p.below(p.l.Start[j]), p.below(p.l.Start[j+1])
		for a := first; a < end; a += 2 {
			blocks[a] = blocks[a].times(&blocks[j])
			for b := first; b < end; b += 2 {
				update, target := blocks[a].times(&blocks[b+1]), &blocks[targets[0]]
				target[0] = Pair(target[0]).minus(update[0])
				target[1] = Pair(target[1]).minus(update[1])
				targets = targets[1:]
			}
		}
	}
}

// Solve overwrites b with the solution of A·x = b.
func (f *BlockLU) Solve(b []Pair) {
	p, x := f.pattern, f.permute(b)
	for j := range x {
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			x[p.l.Row[k]] = x[p.l.Row[k]].minus(f.Blocks[p.below(k)].apply(x[j]))
		}
	}
	for j := len(x) - 1; j >= 0; j-- {
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			x[j] = x[j].minus(f.Blocks[p.below(k)+1].apply(x[p.l.Row[k]]))
		}
		x[j] = f.Blocks[j].apply(x[j])
	}
	f.restore(b, x)
}

// SolveTransposed overwrites b with the solution of A'·x = b.
func (f *BlockLU) SolveTransposed(b []Pair) {
	p, x := f.pattern, f.permute(b)
	for j := range x {
		x[j] = f.Blocks[j].applyTransposed(x[j])
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			x[p.l.Row[k]] = x[p.l.Row[k]].minus(f.Blocks[p.below(k)+1].applyTransposed(x[j]))
		}
	}
	for j := len(x) - 1; j >= 0; j-- {
		for k := p.l.Start[j]; k < p.l.Start[j+1]; k++ {
			x[j] = x[j].minus(f.Blocks[p.below(k)].applyTransposed(x[p.l.Row[k]]))
		}
	}
	f.restore(b, x)
}

func (f *BlockLU) permute(b []Pair) []Pair {
	x := make([]Pair, len(b))
	for i, at := range f.pattern.position {
		x[at] = b[i]
	}
	return x
}

func (f *BlockLU) restore(b, x []Pair) {
	for i, at := range f.pattern.position {
		b[i] = x[at]
	}
}

func (a *Block) inverse() Block {
	scale := 1 / (a[0][0]*a[1][1] - a[0][1]*a[1][0])
	return Block{{a[1][1] * scale, -a[0][1] * scale}, {-a[1][0] * scale, a[0][0] * scale}}
}

func (a *Block) times(b *Block) Block { return Block{b.applyTransposed(a[0]), b.applyTransposed(a[1])} }

func (a *Block) apply(x Pair) Pair {
	return Pair{a[0][0]*x[0] + a[0][1]*x[1], a[1][0]*x[0] + a[1][1]*x[1]}
}

func (a *Block) applyTransposed(x Pair) Pair {
	return Pair{a[0][0]*x[0] + a[1][0]*x[1], a[0][1]*x[0] + a[1][1]*x[1]}
}

func (x Pair) minus(y Pair) Pair { return Pair{x[0] - y[0], x[1] - y[1]} }
