package matpower

import (
	"fmt"
	"slices"
)

// These bound the nesting of an expression, and the cells that all of a file's
// expressions handle, far above any real case's.
const (
	maxDepth = 100
	maxCells = 10_000_000
)

// interpreter keeps its first error, and from then on sees the end of the file.
type interpreter struct {
	tokens     []token          // still to be read; the last is endOfFile, and always stays
	variables  map[string]Table // a struct's field is a variable with a name such as mpc.bus
	resultName string           // of the variable that the case's function returns
	depth      int              // the nesting of the operand being evaluated
	cells      int64            // handled so far
	err        error
}

func (in *interpreter) peek() token { return in.tokens[0] }

// at reports whether the next token has one of some texts.
func (in *interpreter) at(texts ...string) bool { return slices.Contains(texts, in.peek().text) }

func (in *interpreter) next() token {
	t := in.tokens[0]
	if len(in.tokens) > 1 {
		in.tokens = in.tokens[1:]
	}
	return t
}

// accept passes over the next token if it has a text, and reports whether it did.
func (in *interpreter) accept(text string) bool {
	if !in.at(text) {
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

func (in *interpreter) skipToEndOfFile() { in.tokens = in.tokens[len(in.tokens)-1:] }

// fail records an error, and returns a harmless value to unwind with.
func (in *interpreter) fail(at token, cause string) Table {
	if in.err == nil {
		in.err = &Error{Line: at.line, Cause: cause}
		in.skipToEndOfFile()
	}
	return scalar(1)
}

// countCells counts the cells of a result. Once there are too many, it fails and reports false.
func (in *interpreter) countCells(rows, columns int) bool {
	in.cells += int64(rows) * int64(max(columns, 1))
	if in.cells > maxCells {
		in.fail(in.peek(), fmt.Sprintf("the case works through more than %d cells", maxCells))
		return false
	}
	return true
}
