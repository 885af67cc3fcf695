// Package sparse holds the sparse linear algebra that the solver and the power
// flow share: compressed columns, a fill-reducing order, and LDL and block LU
// factorisations.
package sparse

// none stands for no index: the parent of a root, or the end of a linked list.
const none = -1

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
	m := sortByColumn(rows, cols, entries)
	m.sumDuplicates()
	return m
}

// sortByColumn stores entries by two stable counting sorts, by row and then by column. Entries that
// share a place end up next to each other, in the order given.
func sortByColumn(rows, cols int, entries []Entry) *Matrix {
	nextInRow := make([]int32, rows+1)
	columns := newBuckets(cols)
	for _, e := range entries {
		nextInRow[e.Row+1]++
		columns.count(e.Col)
	}
	accumulate(nextInRow)
	columns.allocate()

	byRow := make([]int32, len(entries))
	for k, e := range entries {
		byRow[nextInRow[e.Row]] = int32(k)
		nextInRow[e.Row]++
	}

	m := &Matrix{
		Rows:   rows,
		Cols:   cols,
		Row:    make([]int32, len(entries)),
		Values: make([]float64, len(entries)),
	}
	for _, k := range byRow {
		e := entries[k]
		at := columns.place(e.Col)
		m.Row[at] = e.Row
		m.Values[at] = e.Value
	}
	m.Start = columns.starts()
	return m
}

// sumDuplicates replaces each run of entries that share a place by their sum.
func (m *Matrix) sumDuplicates() {
	var kept, from int32
	for j := range m.Cols {
		for ; from < m.Start[j+1]; from++ {
			if kept > m.Start[j] && m.Row[kept-1] == m.Row[from] {
				m.Values[kept-1] += m.Values[from]
				continue
			}
			m.Row[kept] = m.Row[from]
			m.Values[kept] = m.Values[from]
			kept++
		}
		m.Start[j+1] = kept
	}
	m.Row = m.Row[:kept]
	m.Values = m.Values[:kept]
}

// Column returns the rows and values of column j. They alias the matrix.
func (m *Matrix) Column(j int) ([]int32, []float64) {
	from := m.Start[j]
	to := m.Start[j+1]
	return m.Row[from:to], m.Values[from:to]
}

// Entries lists the matrix's entries, column by column.
func (m *Matrix) Entries() Entries {
	entries := make(Entries, 0, len(m.Row))
	for j := range m.Cols {
		for k := m.Start[j]; k < m.Start[j+1]; k++ {
			entries = append(entries, Entry{Row: m.Row[k], Col: int32(j), Value: m.Values[k]})
		}
	}
	return entries
}

// Entries is a matrix as a list. Where columns have one or two entries, products run faster
// over a list than over a Matrix, as there is no inner loop to mispredict.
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
