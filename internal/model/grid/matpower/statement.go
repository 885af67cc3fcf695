package matpower

import "fmt"

// statement runs one statement, and leaves the token that ends it.
func (in *interpreter) statement() {
	t := in.next()
	switch {
	case t.endsStatement():
		return
	case t.text == "function":
		in.functionHeader(t)
	case t.text == "return":
		in.skipToEndOfFile()
	case t.text == "end": // of the function
	case t.text == "define_constants":
		in.defineConstants()
	case t.text == "[":
		in.callIndexFunction()
	case t.kind == name && in.at("="):
		in.assignWhole(t)
	case t.kind == name && in.at("(") && in.variables[t.text].Rows != nil:
		in.assignPart(t)
	default:
		in.fail(t, fmt.Sprintf("a statement that starts with %q is not supported in a MATPOWER case", t.text))
	}
	if after := in.peek(); !after.endsStatement() {
		in.fail(after, "expected the end of the statement but found "+after.text)
	}
}

// functionHeader reads the rest of a line such as function mpc = case9. A case of version 1 returns a list
// of tables instead of one struct.
func (in *interpreter) functionHeader(keyword token) {
	if in.peek().kind != name {
		in.fail(keyword, "this is a version 1 case; save it again with MATPOWER's savecase")
	}
	in.resultName = in.next().text
	for !in.peek().endsLine() {
		in.next()
	}
}

// assignWhole runs target = value. It passes over text and lists of names, which play no part in a power
// flow.
func (in *interpreter) assignWhole(target token) {
	in.expect("=")
	switch {
	case in.peek().kind == quoted:
		in.next()
	case in.at("{"):
		for in.peek().kind != endOfFile && !in.at("}") {
			in.next()
		}
		in.expect("}")
	default:
		in.variables[target.text] = in.expression(false).clone()
	}
}

// assignPart runs target(rows, columns) = value.
func (in *interpreter) assignPart(target token) {
	table := in.variables[target.text]
	rows, columns := in.indices(table)
	in.expect("=")
	value := in.expression(false)
	if !value.isScalar() && !value.hasSize(len(rows), len(columns)) {
		in.fail(target, "the two sides of the assignment differ in size")
	}
	if in.err != nil {
		return
	}
	value = value.clone() // it may be the very table that changes
	for i, row := range rows {
		for j, column := range columns {
			table.Rows[row][column] = value.at(i, j)
		}
	}
}
