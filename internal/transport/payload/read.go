package payload

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// maxDepth is how deeply JSON may nest.
const maxDepth = 32

// The reasons for which Number finds none. None quotes the payload, so a fault
// that recurs reads the same.
var (
	ErrNoKey    = errors.New("the payload has nothing at this path")
	ErrNoNumber = errors.New("the value is not a number")
)

// nonNumbers matches a string, or else the NaN and infinities that Python and
// some firmware write into JSON.
var nonNumbers = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|(?i:-?(?:nan|infinity|inf))`)

// JSON checks a payload against the limits, and quotes its NaNs so that the
// values beside them can be read.
func JSON(data []byte) ([]byte, error) {
	depth, quoted, escaped := 0, false, false
	for _, c := range data {
		switch {
		case escaped:
			escaped = false
		case quoted:
			quoted, escaped = c != '"', c == '\\'
		case c == '"':
			quoted = true
		case c == '}' || c == ']':
			depth--
		case c == '{' || c == '[':
			if depth++; depth > maxDepth {
				return nil, fmt.Errorf("the payload nests more than %d levels deep", maxDepth)
			}
		}
	}
	if json.Valid(data) {
		return data, nil
	}
	return nonNumbers.ReplaceAllFunc(data, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return []byte(`"NaN"`)
	}), nil
}

// Number returns the number at a path of keys and array indices, joined by dots.
// An empty path means the whole payload. An array counts as its sum.
func Number(data []byte, path string) (float64, error) {
	data, err := JSON(data)
	if err != nil {
		return 0, err
	}
	for path != "" {
		if data, path, err = descend(data, path); err != nil {
			return 0, err
		}
	}
	parts := []json.RawMessage{bytes.TrimSpace(data)}
	if bytes.HasPrefix(parts[0], []byte("[")) {
		if parts = nil; json.Unmarshal(data, &parts) != nil || len(parts) == 0 {
			return 0, ErrNoNumber
		}
	}
	sum := 0.0
	for _, part := range parts {
		var n wire.Number
		if n.UnmarshalJSON(part) != nil || !n.Known {
			return 0, ErrNoNumber
		}
		sum += n.Value
	}
	return sum, nil
}

// descend follows a path's first step. A key may itself hold dots.
func descend(data []byte, path string) (inner []byte, rest string, err error) {
	var object map[string]json.RawMessage
	var array []json.RawMessage
	key, rest, _ := strings.Cut(path, ".")
	if json.Unmarshal(data, &array) == nil && array != nil {
		if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(array) {
			return array[i], rest, nil
		}
		return nil, "", ErrNoKey
	}
	if json.Unmarshal(data, &object) != nil || object == nil {
		return nil, "", ErrNoNumber
	}
	for object[key] == nil {
		if rest == "" {
			return nil, "", ErrNoKey
		}
		var next string
		next, rest, _ = strings.Cut(rest, ".")
		key += "." + next
	}
	return object[key], rest, nil
}
