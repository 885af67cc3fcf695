package config

import (
	"fmt"
	"slices"

	"github.com/goccy/go-yaml/token"
)

// These limits spare the parser, whose work grows with the square of some of them.
const (
	maxTokens  = 500_000
	maxNesting = 32
	maxKeys    = 100 // in one map
	maxText    = 8192
)

// level is a list or a map that is open.
type level struct{ column, keys int }

// checkShape returns the first line that is past a limit, and why.
func checkShape(tokens token.Tokens) (line int, err error) {
	if len(tokens) > maxTokens {
		return tokens[maxTokens].Position.Line, fmt.Errorf("the file holds more than %d keys, values and marks", maxTokens)
	}
	var blocks, brackets []level
	for _, t := range tokens {
		var open *level
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets = append(brackets, level{})
		case token.SequenceEndType, token.MappingEndType:
			brackets = brackets[:max(len(brackets)-1, 0)]
		case token.MappingValueType, token.SequenceEntryType, token.MappingKeyType:
			if len(brackets) > 0 {
				open = &brackets[len(brackets)-1]
			} else {
				blocks = enter(blocks, t)
				open = &blocks[len(blocks)-1]
			}
		}
		if open != nil && t.Type != token.SequenceEntryType {
			open.keys++
		}
		switch {
		case len(blocks)+len(brackets) > maxNesting:
			err = fmt.Errorf("lists and maps nest more than %d deep", maxNesting)
		case open != nil && open.keys > maxKeys:
			err = fmt.Errorf("this map has more than %d keys", maxKeys)
		case len(t.Value) > maxText:
			err = fmt.Errorf("this text is longer than %d characters", maxText)
		}
		if err != nil {
			return t.Position.Line, err
		}
	}
	return 0, nil
}

// enter closes the blocks that are indented further than a key or an entry, and
// opens its own if that is new.
func enter(blocks []level, t *token.Token) []level {
	if t.Type == token.MappingValueType && t.Prev != nil {
		t = t.Prev
	}
	i, known := slices.BinarySearchFunc(blocks, t.Position.Column, func(l level, column int) int { return l.column - column })
	if known {
		return blocks[:i+1]
	}
	return append(blocks[:i], level{column: t.Position.Column})
}
