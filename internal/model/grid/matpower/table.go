package matpower

import "slices"

// Table is a matrix, by rows.
type Table struct {
	Rows [][]float64
	// Lines holds each row's line in the file, for a matrix written out there.
	Lines []int
}

func scalar(v float64) Table { return Table{Rows: [][]float64{{v}}} }

func (t Table) columns() int {
	if len(t.Rows) == 0 {
		return 0
	}
	return len(t.Rows[0])
}

func (t Table) isScalar() bool { return t.hasSize(1, 1) }

func (t Table) hasSize(rows, columns int) bool { return len(t.Rows) == rows && t.columns() == columns }

// at returns a cell; a scalar stands for a matrix of any size.
func (t Table) at(i, j int) float64 {
	if t.isScalar() {
		return t.Rows[0][0]
	}
	return t.Rows[i][j]
}

func (t Table) clone() Table {
	t.Rows = slices.Clone(t.Rows)
	for i, row := range t.Rows {
		t.Rows[i] = slices.Clone(row)
	}
	return t
}

// mapped returns a table of the same size, with each cell v replaced by f(v).
func (t Table) mapped(f func(v float64) float64) Table {
	t = t.clone()
	for _, row := range t.Rows {
		for j, v := range row {
			row[j] = f(v)
		}
	}
	return t
}
