package config

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/goccy/go-yaml/ast"
)

const day = 24 * time.Hour

// span is the range that a number must lie in.
type span struct {
	low, high float64
	words     string
}

func (s span) holds(v float64) bool { return v >= s.low && v <= s.high }

const (
	tiny = 1e-6
	huge = 1e9
)

var (
	anyNumber   = span{-huge, huge, "between -1e9 and 1e9"}
	notNegative = span{0, huge, "between 0 and 1e9"}
	positive    = span{tiny, huge, "above 0, up to 1e9"}
	share       = span{0, 1, "between 0 and 1"}
	efficiency  = span{tiny, 1, "above 0, up to 1"}
	// Condensing appliances exceed 1 where gas is counted by its net heating value.
	gasEfficiency = span{tiny, 1.11, "above 0, up to 1.11"}
	perUnit       = span{0.5, 1.5, "per unit, between 0.5 and 1.5"}
)

func (v value) text(otherwise string) string {
	switch n := v.node.(type) {
	case nil:
	case *ast.LiteralNode:
		return strings.TrimSpace(n.Value.Value)
	case ast.ScalarNode:
		return n.GetToken().Value
	default:
		v.fail("expected a single value")
	}
	return otherwise
}

func (v value) choice(otherwise string, choices ...string) string {
	if !v.present() {
		return otherwise
	}
	text := v.text(otherwise)
	if !slices.Contains(choices, text) {
		v.fail(notAmong(text, choices))
		return otherwise
	}
	return text
}

var numberPattern = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

func parseNumber(text string, within span) (float64, error) {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || !numberPattern.MatchString(text) {
		return 0, fmt.Errorf("%q is not a number such as 12 or 0.5", text)
	}
	if !within.holds(n) {
		return 0, fmt.Errorf("%s must be %s", text, within.words)
	}
	return n, nil
}

func (v value) number(within span, otherwise float64) float64 {
	if !v.present() {
		return otherwise
	}
	n, err := parseNumber(v.text(""), within)
	if err != nil {
		v.fail(err.Error())
		return otherwise
	}
	return n
}

func (v value) integer(otherwise int) int {
	n := v.number(notNegative, float64(otherwise))
	if n != math.Trunc(n) {
		v.fail(fmt.Sprintf("%g is not a whole number", n))
	}
	return int(n)
}

// parseDuration reads a positive duration such as 15m, 1h30m or 7d.
func parseDuration(text string) (time.Duration, bool) {
	if count, ok := strings.CutSuffix(text, "d"); ok {
		days, err := strconv.ParseUint(count, 10, 12)
		return time.Duration(days) * day, err == nil && days > 0
	}
	d, err := time.ParseDuration(text)
	return d, err == nil && d > 0
}

func (v value) duration(otherwise time.Duration) time.Duration {
	if !v.present() {
		return otherwise
	}
	d, ok := parseDuration(v.text(""))
	if !ok {
		v.fail(fmt.Sprintf("%q is not a duration such as 15m, 24h or 7d", v.text("")))
		return otherwise
	}
	return d
}
