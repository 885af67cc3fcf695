package sheet

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// noValue holds the ways in which files say that a value is missing.
var noValue = []string{"", "-", "--", "–", "—", "nan", "na", "n/a", "n/e", "#n/a", "#nv", "n.a.", "k.a.", "null", "none", "unavailable", "unknown"}

// Missing reports whether a cell says that it has no value.
func Missing(cell string) bool {
	return (cell == "" || cell[0] < '0' || cell[0] > '9') && slices.Contains(noValue, strings.ToLower(cell))
}

var (
	// Spaces and apostrophes can only mark thousands.
	spacing     = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", " ", "'", " ", "−", "-", "–", "-")
	spaced      = regexp.MustCompile(`^[-+]?\d{1,3}( \d{3})+([.,]\d*)?$`)
	withPoint   = regexp.MustCompile(`^[-+]?([1-9]\d{0,2}(,\d{3})+(\.\d*)?|(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)$`)
	swapMarks   = strings.NewReplacer(".", ",", ",", ".")
	digitsPoint = "0123456789.-"
)

// Number reads a cell whose decimal mark is '.' or ',', and in which the other may mark
// thousands.
func Number(cell string, decimal byte) (v float64, ok bool) {
	if decimal != '.' || strings.Trim(cell, digitsPoint) != "" || strings.HasSuffix(cell, "-") {
		if cell = spacing.Replace(cell); spaced.MatchString(cell) {
			cell = strings.ReplaceAll(cell, " ", "")
		}
		// Accountants put the sign last, or use brackets for it.
		if rest, ok := strings.CutSuffix(cell, "-"); ok {
			cell = "-" + rest
		} else if len(cell) > 2 && cell[0] == '(' && cell[len(cell)-1] == ')' {
			cell = "-" + cell[1:len(cell)-1]
		}
		if decimal == ',' {
			cell = swapMarks.Replace(cell)
		}
		if !withPoint.MatchString(cell) {
			return 0, false
		}
		cell = strings.ReplaceAll(cell, ",", "")
	}
	v, err := strconv.ParseFloat(cell, 64)
	return v + 0, err == nil && math.Abs(v) <= 1e15
}

// IsNumber reports whether a cell is a number with either decimal mark.
func IsNumber(cell string) bool {
	_, ok := Number(cell, '.')
	if !ok {
		_, ok = Number(cell, ',')
	}
	return ok
}

// Decimal returns the mark that the first telling cell shows, or 0. It also returns the
// index of a cell such as 1,200 that either mark fits, or -1.
func Decimal(cells []string) (mark byte, doubtful int) {
	doubtful = -1
	for i, cell := range cells {
		if !strings.ContainsAny(cell, ".,") {
			continue
		}
		_, point := Number(cell, '.')
		switch _, comma := Number(cell, ','); {
		case point && comma:
			if doubtful < 0 {
				doubtful = i
			}
		case point:
			return '.', -1
		case comma:
			return ',', -1
		}
	}
	return 0, doubtful
}
