package sparse

// These are the dense kernels. Their matrices are stored by rows of w values. Most work on several rows at
// once, so that a value is used more than once for each time that it is loaded. Slicing the operands to
// one length before a loop lets the compiler drop the bounds checks inside it.

// subtractThreeRows subtracts the product of row i of a and row j of b from ti[columns[j]], for i from 0
// to 2 and for each j.
func subtractThreeRows(a, b []float64, w int, columns []int32, t0, t1, t2 []float64) {
	for len(columns) >= 2 {
		s00, s10, s20, s01, s11, s21 := dotThreeByTwo(a, b, w)
		c0 := columns[0]
		c1 := columns[1]
		t0[c0] -= s00
		t0[c1] -= s01
		t1[c0] -= s10
		t1[c1] -= s11
		t2[c0] -= s20
		t2[c1] -= s21
		columns = columns[2:]
		b = b[2*w:]
	}
	for _, c := range columns {
		t0[c] -= dot(b[:w], a)
		t1[c] -= dot(b[:w], a[w:])
		t2[c] -= dot(b[:w], a[2*w:])
	}
}

// dotThreeByTwo returns as sij the product of row i of a and row j of b. Three by two is the largest tile
// whose sums and products all stay in the registers of amd64.
func dotThreeByTwo(a, b []float64, w int) (s00, s10, s20, s01, s11, s21 float64) {
	b0 := b[:w]
	b1 := b[w:][:w]
	a0 := a[:w]
	a1 := a[w:][:w]
	a2 := a[2*w:][:w]
	for k, x := range b0 {
		y := b1[k]
		s00 += a0[k] * x
		s01 += a0[k] * y
		s10 += a1[k] * x
		s11 += a1[k] * y
		s20 += a2[k] * x
		s21 += a2[k] * y
	}
	return s00, s10, s20, s01, s11, s21
}

// dotFour returns the products of b with the first len(b) values in each of four rows of a.
func dotFour(a []float64, w int, b []float64) (s0, s1, s2, s3 float64) {
	a0 := a[:len(b)]
	a1 := a[w:][:len(b)]
	a2 := a[2*w:][:len(b)]
	a3 := a[3*w:][:len(b)]
	for k, x := range b {
		s0 += a0[k] * x
		s1 += a1[k] * x
		s2 += a2[k] * x
		s3 += a3[k] * x
	}
	return s0, s1, s2, s3
}

// dot returns the product of a with the first len(a) values of b.
func dot(a, b []float64) (sum float64) {
	for k, x := range b[:len(a)] {
		sum += a[k] * x
	}
	return sum
}

// subtractScaled subtracts scale·x from the first len(x) values of y.
func subtractScaled(y, x []float64, scale float64) {
	for j, v := range x {
		y[j] -= v * scale
	}
}
