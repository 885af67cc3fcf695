package matpower

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

var functions = map[string]func(float64) float64{
	"sqrt": math.Sqrt,
	"abs":  math.Abs,
	"exp":  math.Exp,
	"log":  math.Log,
	"sin":  math.Sin,
	"cos":  math.Cos,
	"tan":  math.Tan,
	"asin": math.Asin,
	"acos": math.Acos,
	"atan": math.Atan,
}

var operators = map[string]func(a, b float64) float64{
	"+": func(a, b float64) float64 { return a + b },
	"-": func(a, b float64) float64 { return a - b },
	"*": func(a, b float64) float64 { return a * b },
	"/": func(a, b float64) float64 { return a / b },
	"^": math.Pow,
}

// The methods below descend through MATLAB's levels of precedence: sums, products, signs, powers and
// operands. inCell says that the expression is a cell of a matrix, where spaces can end it.

// expression evaluates a sum. In a cell of a matrix, a sign with a space before
// it and none after starts the next cell.
func (in *interpreter) expression(inCell bool) Table {
	value := in.product(inCell)
	for in.at("+", "-") {
		sign := in.peek()
		startsNextCell := inCell && sign.spaceBefore && !sign.spaceAfter
		if startsNextCell {
			break
		}
		operator := in.next()
		value = in.combine(value, operator, in.product(inCell))
	}
	return value
}

func (in *interpreter) product(inCell bool) Table {
	value := in.signed(inCell, in.power)
	for in.at("*", "/", ".*", "./") {
		operator := in.next()
		value = in.combine(value, operator, in.signed(inCell, in.power))
	}
	return value
}

// signed evaluates any number of signs, and then what unsigned evaluates.
func (in *interpreter) signed(inCell bool, unsigned func(inCell bool) Table) Table {
	negative := false
	for in.at("+", "-") {
		sign := in.next()
		if sign.text == "-" {
			negative = !negative
		}
	}
	value := unsigned(inCell)
	if negative {
		return value.mapped(func(v float64) float64 { return -v })
	}
	return value
}

func (in *interpreter) power(inCell bool) Table {
	value := in.operand(inCell)
	for in.at("^", ".^") {
		operator := in.next()
		value = in.combine(value, operator, in.signed(inCell, in.operand))
	}
	return value
}

// operand evaluates a primary, within the limits on nesting and on cells.
func (in *interpreter) operand(inCell bool) Table {
	if in.depth >= maxDepth {
		return in.fail(in.peek(), "the expression is nested too deeply")
	}
	in.depth++
	value := in.primary(inCell)
	in.depth--
	in.countCells(len(value.Rows), value.columns())
	return value
}

// primary evaluates a number, an expression in parentheses, a matrix, a variable or a function's call.
func (in *interpreter) primary(inCell bool) Table {
	t := in.next()
	switch {
	case t.kind == number:
		v, err := strconv.ParseFloat(t.text, 64)
		if err != nil {
			return in.fail(t, "the number "+t.text+" is out of range")
		}
		return scalar(v)
	case t.text == "(":
		return in.parenthesised()
	case t.text == "[":
		return in.matrix()
	case t.kind != name:
		return in.fail(t, "expected a value but found "+t.text)
	}

	if table, ok := in.variables[t.text]; ok {
		return in.variable(table, inCell)
	}
	if function, ok := functions[t.text]; ok {
		in.expect("(")
		return in.parenthesised().mapped(function)
	}
	return in.fail(t, t.text+" is not defined")
}

// parenthesised evaluates what follows an opening parenthesis, up to the closing one.
func (in *interpreter) parenthesised() Table {
	value := in.expression(false)
	in.expect(")")
	return value
}

// variable returns a variable's table, or the part of it that indices after the name select.
func (in *interpreter) variable(table Table, inCell bool) Table {
	startsNextCell := inCell && in.peek().spaceBefore
	if !in.at("(") || startsNextCell {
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

// matrix evaluates the cells after an opening bracket.
func (in *interpreter) matrix() Table {
	var table Table
	var row []float64
	for in.err == nil {
		if in.accept(",") {
			continue
		}
		t := in.peek()
		endsRow := t.kind == endOfLine || in.at(";", "]")
		if !endsRow {
			cell := in.expression(true)
			if len(cell.Rows) != 1 {
				return in.fail(t, "a matrix inside a matrix must be a single row")
			}
			row = append(row, cell.Rows[0]...)
			continue
		}
		if len(row) > 0 {
			if len(table.Rows) > 0 && len(row) != table.columns() {
				cause := fmt.Sprintf("this row has %d values, and the rows above have %d", len(row), table.columns())
				return in.fail(t, cause)
			}
			table.Rows = append(table.Rows, row)
			table.Lines = append(table.Lines, t.line)
			row = nil
		}
		in.next()
		if t.text == "]" {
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
	in.expect(")")
	withinLimit := in.countCells(len(rows), len(columns))
	if !withinLimit {
		return nil, nil
	}
	return rows, columns
}

// index evaluates a colon, or a list of indices from 1 to size. It returns them counted from zero.
func (in *interpreter) index(size int) []int {
	var chosen []int
	if in.accept(":") {
		for i := range size {
			chosen = append(chosen, i)
		}
		return chosen
	}
	start := in.peek()
	list := in.expression(false)
	for _, v := range slices.Concat(list.Rows...) {
		if v != math.Trunc(v) || v < 1 || v > float64(size) {
			in.fail(start, fmt.Sprintf("the index %g is not between 1 and %d", v, size))
			return nil
		}
		chosen = append(chosen, int(v)-1)
	}
	return chosen
}

// combine applies an operator cell by cell, where MATLAB would.
func (in *interpreter) combine(a Table, operator token, b Table) Table {
	if isMatrixAlgebra(a, operator.text, b) {
		return in.fail(operator, "matrix algebra is not supported; use ."+operator.text+" to work cell by cell")
	}
	if !a.isScalar() && !b.isScalar() && !a.hasSize(len(b.Rows), b.columns()) {
		return in.fail(operator, "the two sides of "+operator.text+" differ in size")
	}
	shape := a
	if a.isScalar() {
		shape = b
	}
	in.countCells(len(shape.Rows), shape.columns())

	apply := operators[strings.TrimPrefix(operator.text, ".")]
	result := shape.clone()
	for i, row := range result.Rows {
		for j := range row {
			row[j] = apply(a.at(i, j), b.at(i, j))
		}
	}
	return result
}

// isMatrixAlgebra reports whether MATLAB would apply an operator to whole matrices, and not cell by cell.
func isMatrixAlgebra(a Table, operator string, b Table) bool {
	switch operator {
	case "*":
		return !a.isScalar() && !b.isScalar()
	case "/":
		return !b.isScalar()
	case "^":
		return !a.isScalar() || !b.isScalar()
	}
	return false
}
