package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
)

const (
	// maxFaults is as many as someone will read in one go.
	maxFaults = 10
	// maxValues bounds a file with its aliases expanded.
	maxValues = 500_000
)

// document is a YAML file being read. We walk its syntax tree ourselves, so that
// every fault has a line, and so that 010 is ten and .nan is no number.
type document struct {
	path    string
	anchors map[string][]*ast.AnchorNode
	lines   map[string]int // by key
	faults  []fault
	values  int // read so far
}

type fault struct {
	line       int
	key, cause string
}

func place(path string, line int, key string) string {
	if line > 0 {
		path = fmt.Sprintf("%s:%d", path, line)
	}
	if key == "" {
		return path
	}
	return path + ": " + key
}

func (d *document) parse(text string) (value, error) {
	tokens := lexer.Tokenize(text)
	if line, err := checkShape(tokens); err != nil {
		return value{}, fmt.Errorf("%s: %w", place(d.path, line, ""), err)
	}
	file, err := parser.Parse(tokens, 0)
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return value{}, fmt.Errorf("%s: not valid YAML: %s", place(d.path, syntax.GetToken().Position.Line, ""), syntax.GetMessage())
	} else if err != nil {
		return value{}, fmt.Errorf("%s: not valid YAML: %w", d.path, err)
	}
	bodies := slices.DeleteFunc(file.Docs, func(doc *ast.DocumentNode) bool {
		return doc.Body == nil || doc.Body.Type() == ast.DirectiveType
	})
	if len(bodies) != 1 {
		return value{}, fmt.Errorf("%s: a site file holds one YAML document, and this holds %d", d.path, len(bodies))
	}
	d.anchors = map[string][]*ast.AnchorNode{}
	for _, node := range ast.Filter(ast.AnchorType, bodies[0].Body) {
		if anchor, ok := node.(*ast.AnchorNode); ok {
			name := anchor.Name.GetToken().Value
			d.anchors[name] = append(d.anchors[name], anchor)
		}
	}
	root := d.value("", 1, bodies[0].Body)
	if !root.isObject() {
		return value{}, fmt.Errorf("%s: a site file holds keys such as prices and hubs", d.path)
	}
	return root, nil
}

func (d *document) err() error {
	if d.values > maxValues {
		return fmt.Errorf("%s: with its aliases expanded, the file holds more than %d values", d.path, maxValues)
	}
	slices.SortStableFunc(d.faults, func(a, b fault) int { return a.line - b.line })
	var errs []error
	for i, f := range d.faults {
		if i == maxFaults {
			errs = append(errs, fmt.Errorf("and %d more", len(d.faults)-i))
			break
		}
		errs = append(errs, fmt.Errorf("%s: %s", place(d.path, f.line, f.key), f.cause))
	}
	return errors.Join(errs...)
}

// value is what stands at a key. Reading one that is absent gives the default,
// and reading a faulty one records the fault, so readers need no error checks.
type value struct {
	document *document
	key      string
	line     int
	node     ast.Node // nil if the key is absent or empty
}

func (d *document) value(key string, line int, node ast.Node) value {
	v := value{document: d, key: key, line: line}
	if d.values++; d.values > maxValues {
		return v
	}
	d.lines[key] = line
	for range 10 { // an anchor on an alias is as deep as real files go
		switch n := node.(type) {
		case *ast.AnchorNode:
			node = n.Value
		case *ast.TagNode:
			node = n.Value
		case *ast.AliasNode:
			if node = d.anchored(n); node == nil {
				v.fail("no anchor above is named " + n.Value.GetToken().Value)
			}
		case *ast.NullNode, nil:
			return v
		default:
			v.node = node
			return v
		}
	}
	v.fail("the aliases go round in a circle")
	return v
}

// anchored returns what an alias refers to: the last anchor of its name above it.
func (d *document) anchored(alias *ast.AliasNode) ast.Node {
	anchors := d.anchors[alias.Value.GetToken().Value]
	above, _ := slices.BinarySearchFunc(anchors, alias.Start.Position.Offset, func(a *ast.AnchorNode, offset int) int {
		return a.Start.Position.Offset - offset
	})
	if above == 0 {
		return nil
	}
	return anchors[above-1].Value
}

func (v value) present() bool { return v.node != nil }

// fail records a fault, unless this key or one below it has one already: that
// one is the likely cause.
func (v value) fail(cause string) {
	if len(v.document.faults) == 100*maxFaults {
		return
	}
	for _, f := range v.document.faults {
		if f.key == v.key || strings.HasPrefix(f.key, v.key+".") {
			return
		}
	}
	v.document.faults = append(v.document.faults, fault{v.line, v.key, cause})
}

// atMost is list, for one that is refused above some length.
func (v value) atMost(n int) []value {
	items := v.list()
	if len(items) > n {
		v.fail(fmt.Sprintf("at most %d are allowed here, and there are %d", n, len(items)))
		return nil
	}
	return items
}

// oneOrMore reads a list of maps, or a single one.
func (v value) oneOrMore() []value {
	if _, isList := v.node.(*ast.SequenceNode); isList || !v.present() {
		return v.list()
	}
	return []value{v}
}

func (v value) list() []value {
	sequence, ok := v.node.(*ast.SequenceNode)
	if !ok || v.document.values > maxValues {
		if v.present() {
			v.fail("expected a list")
		}
		return nil
	}
	items := make([]value, len(sequence.Values))
	for i, node := range sequence.Values {
		items[i] = v.document.value(fmt.Sprintf("%s[%d]", v.key, i), node.GetToken().Position.Line, node)
		if !items[i].present() {
			items[i].fail("this entry is empty")
		}
	}
	return items
}
