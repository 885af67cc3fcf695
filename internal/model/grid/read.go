package grid

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/peerwatt/peerwatt/internal/model/grid/matpower"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
)

// pandapower keeps geometry and results in its files, which makes them far larger than cases.
const (
	maxFileSize = 32 << 20
	maxCaseSize = 4 << 20
)

var caseStatement = regexp.MustCompile(`(?m)^\s*(function\s|mpc\s*\.)`)

// ReadFile reads a MATPOWER case, a pandapower network in JSON, or a table of lines and
// loads.
func ReadFile(path string) (*Feeder, error) {
	data, err := textfile.ReadBytes(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	return parse(path, data)
}

func parse(path string, data []byte) (f *Feeder, err error) {
	text, err := textfile.Decode(path, data)
	switch isCase := strings.HasSuffix(path, ".m") || caseStatement.MatchString(text); {
	case err != nil && isCase:
		return nil, err
	case strings.HasPrefix(strings.TrimSpace(text), "{"):
		f, err = parsePandapower(text)
	case isCase && len(data) > maxCaseSize:
		err = fmt.Errorf("this file is larger than the limit of %d MiB", maxCaseSize>>20)
	case isCase:
		f, err = parseCase(text)
	default:
		return parseTable(path, data)
	}
	if at, ok := errors.AsType[*matpower.Error](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", path, at.Line, at.Cause)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}
