// Package pandapower decodes the tables of a network that pandapower has saved as JSON.
package pandapower

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Network holds the tables that have rows, by name.
type Network struct {
	Tables  map[string][]*Element
	BaseMVA float64
	Hertz   float64
}

// Element is one row of a table. It keeps the first fault in reading its cells.
type Element struct {
	Index int
	Err   error
	table string
	cells map[string]json.RawMessage
}

// wrapped is how pandapower saves a Python object.
type wrapped struct {
	Class  string          `json:"_class"`
	Object json.RawMessage `json:"_object"`
}

// decode fills in an object, which may have been saved as a string of JSON.
func decode[T map[string]json.RawMessage | frame](data json.RawMessage, into *T) error {
	var inner string
	if json.Unmarshal(data, &inner) == nil {
		data = []byte(inner)
	}
	return json.Unmarshal(data, into)
}

type frame struct {
	Columns []string            `json:"columns"`
	Index   []int               `json:"index"`
	Data    [][]json.RawMessage `json:"data"`
}

// Python writes NaN, which JSON lacks, into the standard types.
var notANumber = regexp.MustCompile(`: (?:NaN|-?Infinity)(\s*[,}])`)

// Parse reads the tables that wanted names, and no others.
func Parse(text string, wanted func(table string) bool) (*Network, error) {
	var file wrapped
	var parts map[string]json.RawMessage
	if err := json.Unmarshal([]byte(notANumber.ReplaceAllString(text, ": null$1")), &file); err != nil {
		return nil, fmt.Errorf("this JSON cannot be read: %w", err)
	}
	if file.Class != "pandapowerNet" || decode(file.Object, &parts) != nil {
		return nil, errors.New("this JSON is no network of pandapower 2 or later, as its to_json saves it")
	}
	settings := &Element{table: "the network", cells: parts}
	n := &Network{Tables: map[string][]*Element{}, BaseMVA: settings.Positive("sn_mva", 1), Hertz: settings.Positive("f_hz", 50)}
	for name, part := range parts {
		var table wrapped
		if json.Unmarshal(part, &table) != nil || !strings.HasSuffix(table.Class, "DataFrame") || !wanted(name) {
			continue
		}
		var f frame
		if err := decode(table.Object, &f); err != nil || len(f.Index) != len(f.Data) {
			return nil, fmt.Errorf("the table %.40s needs columns, whole numbers for its index, and a row for each", name)
		}
		for i, row := range f.Data {
			e := &Element{Index: f.Index[i], table: name, cells: map[string]json.RawMessage{}}
			for c, cell := range row[:min(len(row), len(f.Columns))] {
				e.cells[f.Columns[c]] = cell
			}
			n.Tables[name] = append(n.Tables[name], e)
		}
	}
	return n, settings.Err
}

// Fail records a fault, with the element's name.
func (e *Element) Fail(cause string) {
	if e.Err != nil {
		return
	}
	name := fmt.Sprintf("%.40s %d", e.table, e.Index)
	if own := e.Text("name"); own != "" {
		name += fmt.Sprintf(" (%.60q)", own)
	}
	e.Err = errors.New(name + ": " + cause)
}

// Has reports whether a cell has a value.
func (e *Element) Has(column string) bool {
	return e.cells[column] != nil && string(e.cells[column]) != "null"
}

// Blank reports whether the table has a column, and this row has no value in it.
func (e *Element) Blank(column string) bool { return e.cells[column] != nil && !e.Has(column) }

// Text returns a cell that is text, and otherwise nothing.
func (e *Element) Text(column string) (text string) {
	_ = json.Unmarshal(e.cells[column], &text)
	return text
}

// Is returns a truth value.
func (e *Element) Is(column string, otherwise bool) bool {
	if !e.Has(column) {
		return otherwise
	}
	cell := string(e.cells[column])
	return cell != "false" && cell != "0" && cell != "0.0"
}

// Number returns a cell, or a default for an empty one.
func (e *Element) Number(column string, otherwise float64) float64 {
	if !e.Has(column) {
		return otherwise
	}
	v, err := strconv.ParseFloat(string(e.cells[column]), 64)
	if err != nil || v > 1e12 || v < -1e12 {
		e.Fail(column + " is no number")
		return otherwise
	}
	return v
}

// Need is Number for a cell that must be there.
func (e *Element) Need(column string) float64 {
	if !e.Has(column) {
		e.Fail(column + " is missing")
	}
	return e.Number(column, 1)
}

// Positive returns a number above zero. Without a default, it must be there.
func (e *Element) Positive(column string, otherwise float64) float64 {
	v := e.Number(column, otherwise)
	if v < 1e-9 {
		e.Fail(column + " must be above zero")
		return 1
	}
	return v
}
