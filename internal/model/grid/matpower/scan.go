package matpower

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

type kind int

const (
	endOfFile kind = iota
	endOfLine
	number
	name
	quoted
	symbol
)

type token struct {
	kind kind
	text string
	line int
	// Inside brackets, spacing tells [a -b] from [a - b].
	spaceBefore, spaceAfter bool
}

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	namePattern   = regexp.MustCompile(`^[A-Za-z]\w*(\.[A-Za-z]\w*)*`)
	quotedPattern = regexp.MustCompile(`^('([^']|'')*'|"[^"]*")`)
)

// scan splits source into tokens, without comments and continuation marks.
func scan(source string) []token {
	var tokens []token
	line, commentDepth := 0, 0
	for text := range strings.SplitSeq(source, "\n") {
		line++
		switch trimmed := strings.TrimSpace(text); {
		case trimmed == "%{":
			commentDepth++
		case trimmed == "%}" && commentDepth > 0:
			commentDepth--
		case commentDepth == 0:
			tokens = scanLine(tokens, text, line)
		}
	}
	return append(tokens, token{kind: endOfFile, text: "the end of the file", line: line})
}

func scanLine(tokens []token, text string, line int) []token {
	for first := true; ; first = false {
		rest := strings.TrimSpace(text)
		t := token{line: line, spaceBefore: first || !strings.HasPrefix(text, rest)}
		if strings.HasPrefix(rest, "...") {
			return tokens
		}
		if rest == "" || rest[0] == '%' || rest[0] == '#' {
			return append(tokens, token{kind: endOfLine, text: "the end of the line", line: line})
		}
		if t.text = numberPattern.FindString(rest); t.text != "" {
			t.kind = number
		} else if t.text = namePattern.FindString(rest); t.text != "" {
			t.kind = name
		} else if t.text = quotedPattern.FindString(rest); t.text != "" {
			t.kind = quoted
		} else if len(rest) > 1 && rest[0] == '.' && strings.ContainsRune("*/^", rune(rest[1])) {
			t.kind, t.text = symbol, rest[:2]
		} else {
			_, size := utf8.DecodeRuneInString(rest)
			t.kind, t.text = symbol, rest[:size]
		}
		text = rest[len(t.text):]
		t.spaceAfter = strings.TrimSpace(text) != text || text == ""
		tokens = append(tokens, t)
	}
}
