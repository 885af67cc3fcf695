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
	"strings"
)

// Error is a fault in a case file.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Evaluate runs a case file and returns the numeric fields of its result, such
// as "baseMVA" and "bus".
func Evaluate(source string) (map[string]Table, error) {
	in := &interpreter{
		tokens:     scan(source),
		resultName: "mpc",
		variables: map[string]Table{
			"pi":  scalar(math.Pi),
			"Inf": scalar(math.Inf(1)),
			"inf": scalar(math.Inf(1)),
			"NaN": scalar(math.NaN()),
		},
	}
	for in.peek().kind != endOfFile && in.err == nil {
		in.statement()
	}
	if in.err != nil {
		return nil, in.err
	}
	fields := map[string]Table{}
	for variable, table := range in.variables {
		if field, ok := strings.CutPrefix(variable, in.resultName+"."); ok {
			fields[field] = table
		}
	}
	return fields, nil
}
