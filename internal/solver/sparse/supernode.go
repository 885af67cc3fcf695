package sparse

// These are the steps of factorising and solving on one supernode. In each, w is the supernode's width, so
// that its row i is values[i*w:][:w].

// applyUpdate subtracts the source's term of L·D·L' from the target, in the rows Analysis.rows[first:end].
// scaled is room for maxWidth² values.
func (f *LDL) applyUpdate(u update, first, end int32, target *supernode, scaled []float64) {
	source := &f.supernodes[u.source]
	w := int(source.width)
	sourceValues := f.values[source.firstSlot:]
	l := sourceValues[(w+int(u.rowStart-source.rowStart))*w:] // the source from the update's first row on

	// The update's rows of the source give the columns that change, and their factors L·D.
	var columns [maxWidth]int32
	columnCount := int(u.rowEnd - u.rowStart)
	for j, row := range f.rows[u.rowStart:u.rowEnd] {
		columns[j] = row - target.firstColumn
		for k := range w {
			scaled[j*w+k] = l[j*w+k] * sourceValues[k*w+k]
		}
	}

	// In the target's square on the diagonal, three rows at once also write above the diagonal. Nothing
	// reads those values.
	rows := f.rows[u.rowStart:end]
	targetValues := f.values[target.firstSlot:]
	i := int(first - u.rowStart)
	for ; i+3 <= len(rows); i += 3 {
		t0 := targetValues[f.rowOffset[rows[i]]:]
		t1 := targetValues[f.rowOffset[rows[i+1]]:]
		t2 := targetValues[f.rowOffset[rows[i+2]]:]
		subtractThreeRows(l[i*w:], scaled, w, columns[:min(columnCount, i+3)], t0, t1, t2)
	}
	for ; i < len(rows); i++ {
		row := targetValues[f.rowOffset[rows[i]]:]
		for j, column := range columns[:min(columnCount, i+1)] {
			row[column] -= dot(l[i*w:][:w], scaled[j*w:])
		}
	}
}

// factorSupernode completes a supernode to which all its updates have been applied. Each row is solved
// for its entries of L·D, and then divided by D.
func (f *LDL) factorSupernode(s *supernode) {
	w := int(s.width)
	values := f.values[s.firstSlot:][:w*(w+int(s.rowCount()))]
	inversePivots := f.inversePivots[s.firstColumn:][:w]
	factorSquare(values, inversePivots)
	factorBelow(values, inversePivots)
}

// factorSquare is the dense LDL factorisation of a supernode's square on the diagonal.
func factorSquare(values, inversePivots []float64) {
	w := len(inversePivots)
	for i := range w {
		row := values[i*w:][:i+1]
		for j := range i {
			row[j] -= dot(row[:j], values[j*w:])
		}
		for j, v := range row[:i] {
			row[j] = v * inversePivots[j]
			row[i] -= v * row[j]
		}
		inversePivots[i] = 1 / row[i]
	}
}

// factorBelow computes a supernode's rows below its square, once the square is factorised.
func factorBelow(values, inversePivots []float64) {
	w := len(inversePivots)
	below := values[w*w:]
	for ; len(below) >= 4*w; below = below[4*w:] {
		for j := 1; j < w; j++ {
			s0, s1, s2, s3 := dotFour(below, w, values[j*w:][:j])
			below[j] -= s0
			below[w+j] -= s1
			below[2*w+j] -= s2
			below[3*w+j] -= s3
		}
	}
	for ; len(below) > 0; below = below[w:] {
		for j := 1; j < w; j++ {
			below[j] -= dot(below[:j], values[j*w:])
		}
	}
	for below = values[w*w:]; len(below) > 0; below = below[w:] {
		for j, v := range inversePivots {
			below[j] *= v
		}
	}
}

// forward is one supernode's part of solving with L.
func (f *LDL) forward(s *supernode) {
	w := int(s.width)
	x := f.work
	own := x[s.firstColumn:][:w]
	square := f.values[s.firstSlot:]
	for i := 1; i < w; i++ {
		own[i] -= dot(own[:i], square[i*w:])
	}

	rows := f.rowsBelow(s)
	l := square[w*w:]
	for len(rows) >= 4 {
		s0, s1, s2, s3 := dotFour(l, w, own)
		x[rows[0]] -= s0
		x[rows[1]] -= s1
		x[rows[2]] -= s2
		x[rows[3]] -= s3
		rows = rows[4:]
		l = l[4*w:]
	}
	for i, row := range rows {
		x[row] -= dot(own, l[i*w:])
	}
}

// backward is one supernode's part of solving with D and L'.
func (f *LDL) backward(s *supernode) {
	w := int(s.width)
	x := f.work
	own := x[s.firstColumn:][:w]
	for j, v := range f.inversePivots[s.firstColumn:][:w] {
		own[j] *= v
	}

	rows := f.rowsBelow(s)
	square := f.values[s.firstSlot:]
	l := square[w*w:]
	for len(rows) >= 4 {
		x0 := x[rows[0]]
		x1 := x[rows[1]]
		x2 := x[rows[2]]
		x3 := x[rows[3]]
		l0 := l[:w]
		l1 := l[w:][:w]
		l2 := l[2*w:][:w]
		l3 := l[3*w:][:w]
		for j := range own {
			own[j] -= l0[j]*x0 + l1[j]*x1 + l2[j]*x2 + l3[j]*x3
		}
		rows = rows[4:]
		l = l[4*w:]
	}
	for i, row := range rows {
		subtractScaled(own, l[i*w:][:w], x[row])
	}
	for i := w - 1; i > 0; i-- {
		subtractScaled(own, square[i*w:][:i], own[i])
	}
}
