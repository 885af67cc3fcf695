package sparse

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestCompressSortsAndAddsUp(t *testing.T) {
	m := Compress(3, 2, []Entry{{2, 1, 5}, {0, 1, 1}, {1, 0, 2}, {2, 1, -1}})
	if !slices.Equal(m.Start, []int32{0, 1, 3}) || !slices.Equal(m.Row, []int32{1, 0, 2}) ||
		!slices.Equal(m.Values, []float64{2, 1, 4}) {
		t.Errorf("got %+v", m)
	}
}

func TestLDLAgreesWithADenseSolve(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n, m := 1+rng.IntN(200), 1+rng.IntN(150)
		if seed == 0 { // enough work to share among the cores
			n, m = 900, 700
		}
		dense := mat.NewDense(n+m, n+m, nil)
		diagonal, b := make([]float64, n+m), make([]float64, n+m)
		for i := range diagonal {
			diagonal[i], b[i] = math.Copysign(0.1+rng.Float64(), float64(n-i)-0.5), rng.NormFloat64()
			dense.Set(i, i, diagonal[i])
		}
		var entries []Entry
		for range rng.IntN(5*n) + n/500*5*n {
			i, j, v := rng.IntN(n), n+rng.IntN(m), rng.NormFloat64()
			entries = append(entries, Entry{int32(i), int32(j), v})
			dense.Set(i, j, dense.At(i, j)+v)
			dense.Set(j, i, dense.At(i, j))
		}
		var want mat.VecDense
		if err := want.SolveVec(dense, mat.NewVecDense(n+m, slices.Clone(b))); err != nil {
			t.Fatal(err)
		}

		f := Analyse(n+m, entries).New(entries)
		if !f.Factor(diagonal) {
			t.Fatalf("seed %d: a quasi-definite matrix was refused", seed)
		}
		f.Solve(b)
		if !mat.EqualApprox(mat.NewVecDense(n+m, b), &want, 1e-9) {
			t.Fatalf("seed %d: got %v, want %v", seed, b, want.RawVector().Data)
		}
	}
}

func TestFactorRefusesAPivotOfTheWrongSign(t *testing.T) {
	if entries := []Entry{{0, 1, 2}}; Analyse(2, entries).New(entries).Factor([]float64{1, 1}) {
		t.Error("an indefinite matrix passed as definite")
	}
}

func entriesOfFactor(n int, pattern []Entry) (entries int32) {
	count := (&Analysis{position: Order(n, pattern)}).eliminationTree(pattern).count
	for _, c := range count {
		entries += c
	}
	return entries
}

func TestOrderLimitsFill(t *testing.T) {
	var star, mesh []Entry
	for i := range int32(99) {
		star = append(star, Entry{0, i + 1, 1})
	}
	if got := entriesOfFactor(100, star); got != 99 {
		t.Errorf("a star's factor has %d entries, want 99", got)
	}

	const side = 40
	for i := range int32(side * side) {
		if i%side > 0 {
			mesh = append(mesh, Entry{i - 1, i, 1})
		}
		if i >= side {
			mesh = append(mesh, Entry{i - side, i, 1})
		}
	}
	// Row by row, the factor of a square mesh fills a band of side³ entries.
	if got := entriesOfFactor(side*side, mesh); got > side*side*side/3 {
		t.Errorf("a mesh's factor has %d entries, more than a third of the band", got)
	}
}
