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
	text string // for an end of line or file, the words that name it in an error
	line int
	// Inside brackets, spacing tells [a -b] from [a - b].
	spaceBefore, spaceAfter bool
}

func (t token) endsLine() bool { return t.kind == endOfLine || t.kind == endOfFile }

func (t token) endsStatement() bool { return t.endsLine() || t.text == ";" || t.text == "," }

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	namePattern   = regexp.MustCompile(`^[A-Za-z]\w*(\.[A-Za-z]\w*)*`)
	quotedPattern = regexp.MustCompile(`^('([^']|'')*'|"[^"]*")`)
)

// scan splits source into tokens, without comments and continuation marks.
func scan(source string) []token {
	var tokens []token
	line := 0
	commentDepth := 0 // of block comments, which nest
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

// scanLine appends the tokens of one line. A line that is continued gets no endOfLine.
func scanLine(tokens []token, text string, line int) []token {
	atLineStart := true
	for {
		rest := strings.TrimSpace(text)
		if strings.HasPrefix(rest, "...") {
			return tokens
		}
		if rest == "" || rest[0] == '%' || rest[0] == '#' {
			return append(tokens, token{kind: endOfLine, text: "the end of the line", line: line})
		}
		t := firstToken(rest)
		t.line = line
		t.spaceBefore = atLineStart || !strings.HasPrefix(text, rest)
		text = rest[len(t.text):]
		t.spaceAfter = strings.TrimSpace(text) != text || text == ""
		tokens = append(tokens, t)
		atLineStart = false
	}
}

// firstToken returns the kind and text of the token that source starts with.
func firstToken(source string) token {
	if text := numberPattern.FindString(source); text != "" {
		return token{kind: number, text: text}
	}
	if text := namePattern.FindString(source); text != "" {
		return token{kind: name, text: text}
	}
	if text := quotedPattern.FindString(source); text != "" {
		return token{kind: quoted, text: text}
	}
	for _, operator := range []string{".*", "./", ".^"} {
		if strings.HasPrefix(source, operator) {
			return token{kind: symbol, text: operator}
		}
	}
	_, size := utf8.DecodeRuneInString(source)
	return token{kind: symbol, text: source[:size]}
}
