// Package matpower evaluates MATPOWER case files.
//
// A case is a MATLAB function, and many published ones end in statements that
// convert their tables from ohms and kW. So this package runs the small part of
// the language that cases use: assignments, arithmetic, matrices and indexing.
// Anything else is an error, since skipping it could change the case unseen.
package matpower

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Table is a matrix, by rows.
type Table struct {
	Rows [][]float64
	// Lines holds each row's line in the file, for a matrix written out there.
	Lines []int
}

// Error is a fault in a case file.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Evaluate runs a case file and returns the numeric fields of its result, such
// as "baseMVA" and "bus".
func Evaluate(source string) (map[string]Table, error) {
	in := &interpreter{tokens: scan(source), result: "mpc", variables: map[string]Table{
		"pi": scalar(math.Pi), "Inf": scalar(math.Inf(1)), "inf": scalar(math.Inf(1)), "NaN": scalar(math.NaN()),
	}}
	for in.peek().kind != endOfFile && in.err == nil {
		in.statement()
	}
	if in.err != nil {
		return nil, in.err
	}
	fields := map[string]Table{}
	for variable, table := range in.variables {
		if field, ok := strings.CutPrefix(variable, in.result+"."); ok {
			fields[field] = table
		}
	}
	return fields, nil
}

// interpreter keeps its first error, and from then on sees the end of the file.
type interpreter struct {
	tokens    []token
	variables map[string]Table
	result    string
	depth     int
	cells     int64
	err       error
}

func (in *interpreter) peek() token { return in.tokens[0] }

func (in *interpreter) next() token {
	t := in.tokens[0]
	if len(in.tokens) > 1 {
		in.tokens = in.tokens[1:]
	}
	return t
}

func (in *interpreter) accept(text string) bool {
	if in.peek().text != text {
		return false
	}
	in.next()
	return true
}

func (in *interpreter) expect(text string) {
	if !in.accept(text) {
		in.fail(in.peek(), "expected "+text+" but found "+in.peek().text)
	}
}

// fail records an error, and returns a harmless value to unwind with.
func (in *interpreter) fail(at token, cause string) Table {
	if in.err == nil {
		in.err = &Error{at.line, cause}
		in.tokens = in.tokens[len(in.tokens)-1:]
	}
	return scalar(1)
}

func (in *interpreter) statement() {
	switch t := in.next(); {
	case t.kind == endOfLine, t.text == ";", t.text == ",":
		return
	case t.text == "function":
		if in.peek().kind != name {
			in.fail(t, "this is a version 1 case; save it again with MATPOWER's savecase")
		}
		in.result = in.next().text
		for in.peek().kind != endOfLine && in.peek().kind != endOfFile {
			in.next()
		}
	case t.text == "return":
		in.tokens = in.tokens[len(in.tokens)-1:]
	case t.text == "end":
	case t.text == "define_constants":
		for _, set := range columnNames {
			in.define(strings.Fields(set.names), set.values)
		}
	case t.text == "[":
		in.nameColumns()
	case t.kind == name && (in.peek().text == "=" || in.peek().text == "(" && in.variables[t.text].Rows != nil):
		in.assign(t)
	default:
		in.fail(t, fmt.Sprintf("a statement that starts with %q is not supported in a MATPOWER case", t.text))
	}
	if t := in.peek(); t.kind != endOfLine && t.kind != endOfFile && t.text != ";" && t.text != "," {
		in.fail(t, "expected the end of the statement but found "+t.text)
	}
}

// assign runs name = value or name(rows, columns) = value.
func (in *interpreter) assign(target token) {
	if in.accept("=") {
		switch {
		case in.peek().kind == quoted:
			in.next()
		case in.accept("{"): // lists of names play no part in a power flow
			for in.peek().kind != endOfFile && in.peek().text != "}" {
				in.next()
			}
			in.expect("}")
		default:
			in.variables[target.text] = in.expression(false).clone()
		}
		return
	}
	table := in.variables[target.text]
	rows, columns := in.indices(table)
	in.expect("=")
	value := in.expression(false)
	if !value.isScalar() && (len(value.Rows) != len(rows) || value.columns() != len(columns)) {
		in.fail(target, "the two sides of the assignment differ in size")
	}
	if in.err != nil {
		return
	}
	value = value.clone()
	for i, row := range rows {
		for j, column := range columns {
			table.Rows[row][column] = value.at(i, j)
		}
	}
}

// columnNames holds what MATPOWER's index functions return, in their order.
var columnNames = map[string]struct {
	names  string
	values []float64
}{
	"idx_bus": {
		"PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
		[]float64{1, 2, 3, 4, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17},
	},
	"idx_brch": {
		"F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
		[]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 14, 15, 16, 17, 18, 19, 12, 13, 20, 21},
	},
	"idx_gen": {
		"GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
		[]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10},
	},
}

// nameColumns runs [PQ, PV, ...] = idx_bus and its like.
func (in *interpreter) nameColumns() {
	var names []string
	for in.peek().kind == name || in.peek().text == "~" {
		names = append(names, in.next().text)
		in.accept(",")
	}
	in.expect("]")
	in.expect("=")
	function := in.next()
	set, ok := columnNames[function.text]
	if !ok {
		in.fail(function, "the function "+function.text+" is not supported")
	}
	in.define(names, set.values)
}

func (in *interpreter) define(names []string, values []float64) {
	for i := range min(len(names), len(values)) {
		in.variables[names[i]] = scalar(values[i])
	}
}

func scalar(v float64) Table { return Table{Rows: [][]float64{{v}}} }

func (t Table) columns() int {
	if len(t.Rows) == 0 {
		return 0
	}
	return len(t.Rows[0])
}

func (t Table) isScalar() bool { return len(t.Rows) == 1 && t.columns() == 1 }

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
