package matpower

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// These bound the nesting of an expression, and the cells that all of a file's
// expressions handle, far above any real case's.
const (
	maxDepth = 100
	maxCells = 10_000_000
)

var functions = map[string]func(float64) float64{
	"sqrt": math.Sqrt, "abs": math.Abs, "exp": math.Exp, "log": math.Log,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
}

var operators = map[string]func(a, b float64) float64{
	"+": func(a, b float64) float64 { return a + b },
	"-": func(a, b float64) float64 { return a - b },
	"*": func(a, b float64) float64 { return a * b },
	"/": func(a, b float64) float64 { return a / b },
	"^": math.Pow,
}

// expression evaluates a sum. In a cell of a matrix, a sign with a space before
// it and none after starts the next cell.
func (in *interpreter) expression(inCell bool) Table {
	value := in.product(inCell)
	for {
		t := in.peek()
		if t.text != "+" && t.text != "-" || inCell && t.spaceBefore && !t.spaceAfter {
			return value
		}
		value = in.combine(value, in.next(), in.product(inCell))
	}
}

func (in *interpreter) product(inCell bool) Table {
	value := in.signed(inCell, in.power)
	for slices.Contains([]string{"*", "/", ".*", "./"}, in.peek().text) {
		value = in.combine(value, in.next(), in.signed(inCell, in.power))
	}
	return value
}

func (in *interpreter) signed(inCell bool, operand func(bool) Table) Table {
	negative := false
	for in.peek().text == "-" || in.peek().text == "+" {
		negative = negative != (in.next().text == "-")
	}
	if negative {
		return each(operand(inCell), func(_, _ int, v float64) float64 { return -v })
	}
	return operand(inCell)
}

func (in *interpreter) power(inCell bool) Table {
	value := in.operand(inCell)
	for in.peek().text == "^" || in.peek().text == ".^" {
		value = in.combine(value, in.next(), in.signed(inCell, in.operand))
	}
	return value
}

// spend counts the cells of a result, and reports false once there are too many.
func (in *interpreter) spend(rows, columns int) bool {
	if in.cells += int64(rows) * int64(max(columns, 1)); in.cells > maxCells {
		in.fail(in.peek(), fmt.Sprintf("the case works through more than %d cells", maxCells))
	}
	return in.cells <= maxCells
}

func (in *interpreter) operand(inCell bool) (value Table) {
	t := in.next()
	in.depth++
	defer func() {
		in.depth--
		in.spend(len(value.Rows), value.columns())
	}()
	switch {
	case in.depth > maxDepth:
		return in.fail(t, "the expression is nested too deeply")
	case t.kind == number:
		v, err := strconv.ParseFloat(t.text, 64)
		if err != nil {
			return in.fail(t, "the number "+t.text+" is out of range")
		}
		return scalar(v)
	case t.text == "(":
		defer in.expect(")")
		return in.expression(false)
	case t.text == "[":
		return in.matrix()
	case t.kind != name:
		return in.fail(t, "expected a value but found "+t.text)
	}

	if table, ok := in.variables[t.text]; ok {
		if in.peek().text != "(" || inCell && in.peek().spaceBefore {
			return table
		}
		rows, columns := in.indices(table)
		part := Table{Rows: make([][]float64, len(rows))}
		for i, row := range rows {
			for _, column := range columns {
				part.Rows[i] = append(part.Rows[i], table.Rows[row][column])
			}
		}
		return part
	}
	function, ok := functions[t.text]
	if !ok {
		return in.fail(t, t.text+" is not defined")
	}
	in.expect("(")
	defer in.expect(")")
	return each(in.expression(false), func(_, _ int, v float64) float64 { return function(v) })
}

// matrix evaluates the cells after an opening bracket.
func (in *interpreter) matrix() Table {
	var table Table
	var row []float64
	for in.err == nil {
		t := in.peek()
		if in.accept(",") {
			continue
		}
		if t.kind != endOfLine && t.text != ";" && t.text != "]" {
			cell := in.expression(true)
			if len(cell.Rows) != 1 {
				return in.fail(t, "a matrix inside a matrix must be a single row")
			}
			row = append(row, cell.Rows[0]...)
			continue
		}
		if len(row) > 0 {
			if len(table.Rows) > 0 && len(row) != table.columns() {
				return in.fail(t, fmt.Sprintf("this row has %d values, and the rows above have %d", len(row), table.columns()))
			}
			table.Rows, table.Lines, row = append(table.Rows, row), append(table.Lines, t.line), nil
		}
		if in.next().text == "]" {
			break
		}
	}
	return table
}

// indices evaluates (rows, columns) and returns them counted from zero.
func (in *interpreter) indices(table Table) (rows, columns []int) {
	in.expect("(")
	rows = in.index(len(table.Rows))
	in.expect(",")
	columns = in.index(table.columns())
	if in.expect(")"); !in.spend(len(rows), len(columns)) {
		return nil, nil
	}
	return rows, columns
}

func (in *interpreter) index(size int) []int {
	var chosen []int
	t := in.peek()
	if in.accept(":") {
		for i := range size {
			chosen = append(chosen, i)
		}
		return chosen
	}
	for _, v := range slices.Concat(in.expression(false).Rows...) {
		if v != math.Trunc(v) || v < 1 || v > float64(size) {
			in.fail(t, fmt.Sprintf("the index %g is not between 1 and %d", v, size))
			return nil
		}
		chosen = append(chosen, int(v)-1)
	}
	return chosen
}

// combine applies an operator cell by cell, where MATLAB would.
func (in *interpreter) combine(a Table, operator token, b Table) Table {
	if operator.text == "*" && !a.isScalar() && !b.isScalar() ||
		operator.text == "/" && !b.isScalar() ||
		operator.text == "^" && (!a.isScalar() || !b.isScalar()) {
		return in.fail(operator, "matrix algebra is not supported; use ."+operator.text+" to work cell by cell")
	}
	shape := a
	if a.isScalar() {
		shape = b
	} else if !b.isScalar() && (len(a.Rows) != len(b.Rows) || a.columns() != b.columns()) {
		return in.fail(operator, "the two sides of "+operator.text+" differ in size")
	}
	in.spend(len(shape.Rows), shape.columns())
	apply := operators[strings.TrimPrefix(operator.text, ".")]
	return each(shape, func(i, j int, _ float64) float64 { return apply(a.at(i, j), b.at(i, j)) })
}

// each returns a table of the same size with new cells.
func each(table Table, cell func(i, j int, v float64) float64) Table {
	table = table.clone()
	for i, row := range table.Rows {
		for j, v := range row {
			row[j] = cell(i, j, v)
		}
	}
	return table
}
