package wire

import (
	"math"
	"strconv"
	"strings"
)

// maxMagnitude is the largest Number that is read. No meter counts this far, and
// the limit keeps sums finite.
const maxMagnitude = 1e15

// Number is a value that may be absent, which is never the same as zero.
type Number struct {
	Value float64
	Known bool
	// Garbled is set when the JSON held something other than a number or null.
	Garbled bool
}

// Known returns a Number that is present.
func Known(v float64) Number { return Number{Value: v, Known: true} }

// IsZero reports that there is no value, and so nothing to encode.
func (n Number) IsZero() bool { return !n.Known }

// MarshalJSON writes the value so that it reads back exactly.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Known {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, n.Value, 'f', -1, 64), nil
}

// UnmarshalJSON never fails, so that one bad field does not lose the others.
func (n *Number) UnmarshalJSON(data []byte) error {
	value, err := strconv.ParseFloat(strings.Trim(string(data), `"`), 64)
	if err == nil && math.Abs(value) <= maxMagnitude {
		*n = Known(value)
	} else {
		*n = Number{Garbled: string(data) != "null"}
	}
	return nil
}
