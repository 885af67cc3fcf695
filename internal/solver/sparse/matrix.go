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
func Compress(rows, cols int, entries []Entry) *Matrix {
	// Two stable counting sorts, by row and then by column.
	m := &Matrix{Rows: rows, Cols: cols, Start: make([]int32, cols+2), Row: make([]int32, len(entries)), Values: make([]float64, len(entries))}
	next, byRow := make([]int32, rows+1), make([]int32, len(entries))
	for _, e := range entries {
		next[e.Row+1]++
		m.Start[e.Col+2]++
	}
	accumulate(next)
	accumulate(m.Start)
	for k, e := range entries {
		byRow[next[e.Row]] = int32(k)
		next[e.Row]++
	}
	for _, k := range byRow {
		e := entries[k]
		at := &m.Start[e.Col+1]
		m.Row[*at], m.Values[*at] = e.Row, e.Value
		*at++
	}

	var kept, from int32
	for j := range cols {
		for ; from < m.Start[j+1]; from++ {
			if kept > m.Start[j] && m.Row[kept-1] == m.Row[from] {
				m.Values[kept-1] += m.Values[from]
			} else {
				m.Row[kept], m.Values[kept] = m.Row[from], m.Values[from]
				kept++
			}
		}
		m.Start[j+1] = kept
	}
	m.Start, m.Row, m.Values = m.Start[:cols+1], m.Row[:kept], m.Values[:kept]
	return m
}

// accumulate turns counts into running totals.
func accumulate(counts []int32) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

// Column returns the rows and values of column j. They alias the matrix.
func (m *Matrix) Column(j int) ([]int32, []float64) {
	from, to := m.Start[j], m.Start[j+1]
	return m.Row[from:to], m.Values[from:to]
}

// Entries lists the matrix's, column by column.
func (m *Matrix) Entries() Entries {
	entries := make(Entries, 0, len(m.Row))
	for j := range m.Cols {
		for k := m.Start[j]; k < m.Start[j+1]; k++ {
			entries = append(entries, Entry{m.Row[k], int32(j), m.Values[k]})
		}
	}
	return entries
}

// Entries is a matrix as a list. Where columns have one or two entries, products run faster
// over that, as there is no inner loop to mispredict.
type Entries []Entry

// AddProduct adds scale·M·x to y.
func (m Entries) AddProduct(y []float64, scale float64, x []float64) {
	for _, e := range m {
		y[e.Row] += scale * e.Value * x[e.Col]
	}
}

// AddTransposedProduct adds scale·M'·x to y.
func (m Entries) AddTransposedProduct(y []float64, scale float64, x []float64) {
	for _, e := range m {
		y[e.Col] += scale * e.Value * x[e.Row]
	}
}
