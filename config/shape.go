package config

import (
	"fmt"
	"slices"

	"github.com/goccy/go-yaml/token"
)

// These limits spare the parser, whose work grows with the square of some of them.
const (
	maxTokens     = 500_000
	maxNesting    = 32
	maxKeys       = 100 // in one map
	maxTextLength = 8192
)

// checkShape returns the first line that is past a limit, and why.
func checkShape(tokens token.Tokens) (line int, err error) {
	if len(tokens) > maxTokens {
		line = tokens[maxTokens].Position.Line
		return line, fmt.Errorf("the file holds more than %d keys, values and marks", maxTokens)
	}
	var open nesting
	for _, t := range tokens {
		keys := open.advance(t)
		switch {
		case open.depth() > maxNesting:
			return t.Position.Line, fmt.Errorf("lists and maps nest more than %d deep", maxNesting)
		case keys > maxKeys:
			return t.Position.Line, fmt.Errorf("this map has more than %d keys", maxKeys)
		case len(t.Value) > maxTextLength:
			return t.Position.Line, fmt.Errorf("this text is longer than %d characters", maxTextLength)
		}
	}
	return 0, nil
}

// nesting holds the lists and maps that are open at a token, with the innermost last.
type nesting struct {
	blocks   []collection // opened by indentation
	brackets []collection // opened by [ or {
}

// collection is a list or a map that is open.
type collection struct {
	column int // of a block's keys or entries
	keys   int // so far
}

func (n *nesting) depth() int { return len(n.blocks) + len(n.brackets) }

// advance takes the next token. If the token marks a key, it returns how many keys that map has
// so far, and otherwise 0.
func (n *nesting) advance(t *token.Token) (keys int) {
	switch t.Type {
	case token.SequenceStartType, token.MappingStartType:
		n.brackets = append(n.brackets, collection{})
	case token.SequenceEndType, token.MappingEndType:
		if len(n.brackets) > 0 {
			n.brackets = n.brackets[:len(n.brackets)-1]
		}
	case token.SequenceEntryType:
		n.enter(t)
	case token.MappingValueType, token.MappingKeyType:
		current := n.enter(t)
		current.keys++
		return current.keys
	}
	return 0
}

// enter returns the collection that a key or an entry belongs to. Outside brackets, it closes the
// blocks that are indented further, and opens a block if there is none at this column.
func (n *nesting) enter(t *token.Token) *collection {
	if len(n.brackets) > 0 {
		return &n.brackets[len(n.brackets)-1]
	}
	column := t.Position.Column
	if t.Type == token.MappingValueType && t.Prev != nil {
		column = t.Prev.Position.Column // the token is the colon, and the key stands before it
	}
	byColumn := func(block collection, column int) int { return block.column - column }
	i, isOpen := slices.BinarySearchFunc(n.blocks, column, byColumn)
	if isOpen {
		n.blocks = n.blocks[:i+1]
	} else {
		n.blocks = append(n.blocks[:i], collection{column: column})
	}
	return &n.blocks[i]
}
