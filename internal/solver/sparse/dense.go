package sparse

// These are the dense kernels on the factor's blocks. Each works on several rows at once, so
// that a value is used more than once for each time that it is loaded.

// apply takes an earlier block's part of L·D·L' from a later one, in rows[first:end].
func (f *LDL) apply(u update, first, end int32, to *block, scaled []float64) {
	from := &f.blocks[u.block]
	w, n := int(from.width), int(u.to-u.from)
	rows, own := f.rows[u.from:end], f.values[from.values:]
	l, target := own[(w+int(u.from-from.from))*w:], f.values[to.values:]
	var columns [maxWidth]int32
	for j, row := range f.rows[u.from:u.to] {
		columns[j] = row - to.first
		for k := range w {
			scaled[j*w+k] = l[j*w+k] * own[k*w+k]
		}
	}
	// Rows among the target's own columns spill above its diagonal, where nothing is read.
	i := int(first - u.from)
	for ; i+3 <= len(rows); i += 3 {
		subtractThreeRows(l[i*w:], scaled, w, columns[:min(n, i+3)], target[f.offset[rows[i]]:], target[f.offset[rows[i+1]]:], target[f.offset[rows[i+2]]:])
	}
	for ; i < len(rows); i++ {
		row := target[f.offset[rows[i]]:]
		for j, column := range columns[:min(n, i+1)] {
			row[column] -= dot(l[i*w:][:w], scaled[j*w:])
		}
	}
}

// subtractThreeRows takes the products of three rows of a with the rows of b from some columns of t0 to t2.
func subtractThreeRows(a, b []float64, w int, columns []int32, t0, t1, t2 []float64) {
	for ; len(columns) >= 2; columns, b = columns[2:], b[2*w:] {
		s00, s10, s20, s01, s11, s21 := dotThreeByTwo(a, b, w)
		c0, c1 := columns[0], columns[1]
		t0[c0], t0[c1] = t0[c0]-s00, t0[c1]-s01
		t1[c0], t1[c1] = t1[c0]-s10, t1[c1]-s11
		t2[c0], t2[c1] = t2[c0]-s20, t2[c1]-s21
	}
	for _, c := range columns {
		t0[c], t1[c], t2[c] = t0[c]-dot(b[:w], a), t1[c]-dot(b[:w], a[w:]), t2[c]-dot(b[:w], a[2*w:])
	}
}

// dotThreeByTwo is the largest tile whose sums and products all stay in the registers of amd64.
func dotThreeByTwo(a, b []float64, w int) (s00, s10, s20, s01, s11, s21 float64) {
	b0, b1 := b[:w], b[w:][:w]
	a0, a1, a2 := a[:w], a[w:][:w], a[2*w:][:w]
	for k, x := range b0 {
		y := b1[k]
		s00, s01 = s00+a0[k]*x, s01+a0[k]*y
		s10, s11 = s10+a1[k]*x, s11+a1[k]*y
		s20, s21 = s20+a2[k]*x, s21+a2[k]*y
	}
	return s00, s10, s20, s01, s11, s21
}

// dotFour multiplies b by four rows of a, which start w apart.
func dotFour(a []float64, w int, b []float64) (s0, s1, s2, s3 float64) {
	a0, a1, a2, a3 := a[:len(b)], a[w:][:len(b)], a[2*w:][:len(b)], a[3*w:][:len(b)]
	for k, x := range b {
		s0, s1, s2, s3 = s0+a0[k]*x, s1+a1[k]*x, s2+a2[k]*x, s3+a3[k]*x
	}
	return s0, s1, s2, s3
}

func dot(a, b []float64) (sum float64) {
	for k, x := range b[:len(a)] {
		sum += a[k] * x
	}
	return sum
}

// factorBlock completes a block to which all earlier ones have been applied. Each row is solved
// for its entries of L·D, and then divided by D.
func (f *LDL) factorBlock(b *block) {
	w := int(b.width)
	own, inverse := f.values[b.values:][:w*(w+int(b.to-b.from))], f.inverse[b.first:][:w]
	for i := range w {
		row := own[i*w:][:i+1]
		for j := range i {
			row[j] -= dot(row[:j], own[j*w:])
		}
		for j, v := range row[:i] {
			row[j] = v * inverse[j]
			row[i] -= v * row[j]
		}
		inverse[i] = 1 / row[i]
	}
	below := own[w*w:]
	for ; len(below) >= 4*w; below = below[4*w:] {
		for j := 1; j < w; j++ {
			s0, s1, s2, s3 := dotFour(below, w, own[j*w:][:j])
			below[j], below[w+j], below[2*w+j], below[3*w+j] = below[j]-s0, below[w+j]-s1, below[2*w+j]-s2, below[3*w+j]-s3
		}
	}
	for ; len(below) > 0; below = below[w:] {
		for j := 1; j < w; j++ {
			below[j] -= dot(below[:j], own[j*w:])
		}
	}
	for below = own[w*w:]; len(below) > 0; below = below[w:] {
		for j, v := range inverse {
			below[j] *= v
		}
	}
}

// forward is one block's part of solving with L.
func (f *LDL) forward(b *block) {
	w, x, rows := int(b.width), f.work, f.rows[b.from:b.to]
	own, l := x[b.first:][:w], f.values[b.values:]
	for i := 1; i < w; i++ {
		own[i] -= dot(own[:i], l[i*w:])
	}
	for l = l[w*w:]; len(rows) >= 4; rows, l = rows[4:], l[4*w:] {
		s0, s1, s2, s3 := dotFour(l, w, own)
		x[rows[0]], x[rows[1]], x[rows[2]], x[rows[3]] = x[rows[0]]-s0, x[rows[1]]-s1, x[rows[2]]-s2, x[rows[3]]-s3
	}
	for i, row := range rows {
		x[row] -= dot(own, l[i*w:])
	}
}

// backward is one block's part of solving with D and L'.
func (f *LDL) backward(b *block) {
	w, x, rows := int(b.width), f.work, f.rows[b.from:b.to]
	own, triangle := x[b.first:][:w], f.values[b.values:]
	for j, v := range f.inverse[b.first:][:w] {
		own[j] *= v
	}
	l := triangle[w*w:]
	for ; len(rows) >= 4; rows, l = rows[4:], l[4*w:] {
		x0, x1, x2, x3 := x[rows[0]], x[rows[1]], x[rows[2]], x[rows[3]]
		l0, l1, l2, l3 := l[:w], l[w:][:w], l[2*w:][:w], l[3*w:][:w]
		for j := range own {
			own[j] -= l0[j]*x0 + l1[j]*x1 + l2[j]*x2 + l3[j]*x3
		}
	}
	subtract := func(row []float64, times float64) {
		for j, v := range row {
			own[j] -= v * times
		}
	}
	for i, row := range rows {
		subtract(l[i*w:][:w], x[row])
	}
	for i := w - 1; i > 0; i-- {
		subtract(triangle[i*w:][:i], own[i])
	}
}
