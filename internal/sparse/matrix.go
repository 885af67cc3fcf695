// Package sparse holds the sparse linear algebra that the solver and the power
// flow share: compressed columns, a fill-reducing order, and LDL and block LU
// factorisations.
package sparse

// Entry is one coefficient of a matrix under construction.
type Entry struct {
	Row, Col int32
	Value    float64
}

// Matrix is stored by columns: column j holds Row[Start[j]:Start[j+1]], in
// ascending order, with the matching Values.
type Matrix struct {
	Rows, Cols int
	Start      []int32
	Row        []int32
	Values     []float64
}

// Compress builds a matrix from entries, adding up those that share a place.
// It also returns where in Values each entry went.
func Compress(rows, cols int, entries []Entry) (*Matrix, []int32) {
	// Two stable counting sorts, by row and then by column.
	byRow := make([]int32, len(entries))
	next := offsets(rows, entries, func(e Entry) int32 { return e.Row })
	for k, e := range entries {
		byRow[next[e.Row]] = int32(k)
		next[e.Row]++
	}
	sorted := make([]int32, len(entries))
	next = offsets(cols, entries, func(e Entry) int32 { return e.Col })
	for _, k := range byRow {
		sorted[next[entries[k].Col]] = k
		next[entries[k].Col]++
	}

	m := &Matrix{
		Rows: rows, Cols: cols, Start: make([]int32, cols+1),
		Row: make([]int32, 0, len(entries)), Values: make([]float64, 0, len(entries)),
	}
	place := byRow
	last := Entry{Row: -1}
	for _, k := range sorted {
		e := entries[k]
		if e.Row != last.Row || e.Col != last.Col {
			m.Row = append(m.Row, e.Row)
			m.Values = append(m.Values, 0)
			m.Start[e.Col+1]++
		}
		place[k] = int32(len(m.Row) - 1)
		m.Values[place[k]] += e.Value
		last = e
	}
	for j := range cols {
		m.Start[j+1] += m.Start[j]
	}
	return m, place
}

// offsets returns where each key's run starts once entries are sorted by key.
func offsets(keys int, entries []Entry, key func(Entry) int32) []int32 {
	start := make([]int32, keys+1)
	for _, e := range entries {
		start[key(e)+1]++
	}
	for i := range keys {
		start[i+1] += start[i]
	}
	return start
}

// Column returns the rows and values of column j. They alias the matrix.
func (m *Matrix) Column(j int) ([]int32, []float64) {
	from, to := m.Start[j], m.Start[j+1]
	return m.Row[from:to], m.Values[from:to]
}

// AddProduct adds scale·M·x to y.
func (m *Matrix) AddProduct(y []float64, scale float64, x []float64) {
	for j := range m.Cols {
		xj := scale * x[j]
		for k := m.Start[j]; k < m.Start[j+1]; k++ {
			y[m.Row[k]] += m.Values[k] * xj
		}
	}
}

// AddTransposedProduct adds scale·M'·x to y.
func (m *Matrix) AddTransposedProduct(y []float64, scale float64, x []float64) {
	for j := range m.Cols {
		sum := 0.0
		for k := m.Start[j]; k < m.Start[j+1]; k++ {
			sum += m.Values[k] * x[m.Row[k]]
		}
		y[j] += scale * sum
	}
}
