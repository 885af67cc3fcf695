package sparse

// Block is a 2×2 matrix, by rows.
type Block [2]Pair

// Pair is the part of a vector that one Block acts on.
type Pair [2]float64

// These methods take pointers and return plain numbers, as the compiler keeps no array in registers.

func (a *Block) invert() {
	a00 := a[0][0]
	scale := 1 / (a00*a[1][1] - a[0][1]*a[1][0])
	a[0][0] = a[1][1] * scale
	a[0][1] *= -scale
	a[1][0] *= -scale
	a[1][1] = a00 * scale
}

// apply returns a·x.
func (a *Block) apply(x *Pair) (first, second float64) {
	return a[0][0]*x[0] + a[0][1]*x[1], a[1][0]*x[0] + a[1][1]*x[1]
}

// applyTransposed returns a'·x, which is also the row x times a.
func (a *Block) applyTransposed(x *Pair) (first, second float64) {
	return a[0][0]*x[0] + a[1][0]*x[1], a[0][1]*x[0] + a[1][1]*x[1]
}

func (x *Pair) subtract(first, second float64) {
	x[0] -= first
	x[1] -= second
}
