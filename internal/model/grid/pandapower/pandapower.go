// Package pandapower decodes the tables of a network that pandapower has saved as JSON.
package pandapower

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// pandapower's defaults for a network's settings.
const (
	defaultBaseMVA = 1
	defaultHertz   = 50
)

// Network is a network's settings and elements.
type Network struct {
	Tables  map[string][]*Element // the tables that have rows, by name
	BaseMVA float64
	Hertz   float64
}

// pythonObject is how pandapower saves a Python object.
type pythonObject struct {
	Class  string          `json:"_class"`
	Object json.RawMessage `json:"_object"`
}

// dataFrame is how pandas saves a table.
type dataFrame struct {
	Columns []string            `json:"columns"`
	Index   []int               `json:"index"`
	Data    [][]json.RawMessage `json:"data"`
}

// notANumber matches NaN and Infinity, which JSON lacks. Python writes them into pandapower's library of
// standard types.
var notANumber = regexp.MustCompile(`: (?:NaN|-?Infinity)(\s*[,}])`)

// Parse reads the tables that wanted accepts, and no others.
func Parse(text string, wanted func(table string) bool) (*Network, error) {
	parts, err := decodeParts(text)
	if err != nil {
		return nil, err
	}
	settings := &Element{table: "the network", cells: parts}
	n := &Network{
		Tables:  map[string][]*Element{},
		BaseMVA: settings.Positive("sn_mva", defaultBaseMVA),
		Hertz:   settings.Positive("f_hz", defaultHertz),
	}
	for name, part := range parts {
		var object pythonObject
		err := json.Unmarshal(part, &object)
		isTable := err == nil && strings.HasSuffix(object.Class, "DataFrame")
		if !isTable || !wanted(name) {
			continue
		}
		if err := n.addTable(name, object); err != nil {
			return nil, err
		}
	}
	return n, settings.Err
}

// decodeParts returns a file's tables and settings by name, still as JSON.
func decodeParts(text string) (map[string]json.RawMessage, error) {
	text = notANumber.ReplaceAllString(text, ": null$1")
	var file pythonObject
	if err := json.Unmarshal([]byte(text), &file); err != nil {
		return nil, fmt.Errorf("this JSON cannot be read: %w", err)
	}
	var parts map[string]json.RawMessage
	err := json.Unmarshal(file.content(), &parts)
	if err != nil || file.Class != "pandapowerNet" {
		return nil, errors.New("this JSON is no network of pandapower 2 or later, as its to_json saves it")
	}
	return parts, nil
}

func (n *Network) addTable(name string, table pythonObject) error {
	var frame dataFrame
	err := json.Unmarshal(table.content(), &frame)
	if err != nil || len(frame.Index) != len(frame.Data) {
		return fmt.Errorf("the table %.40s needs columns, whole numbers for its index, and a row for each", name)
	}
	for i, row := range frame.Data {
		e := &Element{Index: frame.Index[i], table: name, cells: map[string]json.RawMessage{}}
		for c := range min(len(row), len(frame.Columns)) {
			e.cells[frame.Columns[c]] = row[c]
		}
		n.Tables[name] = append(n.Tables[name], e)
	}
	return nil
}

// content returns the object's JSON, which may have been saved inside a string.
func (o pythonObject) content() []byte {
	var inner string
	if err := json.Unmarshal(o.Object, &inner); err != nil {
		return o.Object
	}
	return []byte(inner)
}
