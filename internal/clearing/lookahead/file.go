package lookahead

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
)

const (
	formatVersion = 1
	maxFileSize   = 32 << 20
)

// A stored model within these limits cannot overflow, so its prices are finite.
const (
	maxLayers          = 9
	maxMagnitude       = 1e15
	minStoredDeviation = 1e-9
)

// Load reads a model, and refuses one that does not fit the site.
func Load(path string, site *config.Site) (*Model, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, fmt.Errorf("%w; peerwatt train writes a model", err)
	}
	m := &Model{}
	err = json.Unmarshal([]byte(text), m)
	// The version comes first, as a later format may fail to decode.
	if m.Version > formatVersion {
		return nil, fmt.Errorf("%s is of version %d, from a later release", path, m.Version)
	}
	if err != nil || m.Version != formatVersion || !m.valid() {
		return nil, fmt.Errorf("%s is damaged, or no model that peerwatt train wrote", path)
	}
	if trained, current, differ := firstDifference(m.Site, fingerprint(site)); differ {
		return nil, fmt.Errorf(
			"%s no longer fits, so train it again: it has %q, and the site %q", path, trained, current)
	}
	if len(m.Outputs) != len(site.Hubs) {
		return nil, fmt.Errorf("%s is damaged: it has prices for %d hubs", path, len(m.Outputs))
	}
	return m, nil
}

// valid reports whether the model's parts fit each other, and give finite prices.
func (m *Model) valid() bool {
	if len(m.Layers) == 0 || len(m.Layers) > maxLayers {
		return false
	}
	width := featureCount // of what goes into the next layer
	for _, l := range m.Layers {
		if !l.valid(width) {
			return false
		}
		width = l.Outputs
	}
	if len(m.Inputs) != featureCount || len(m.Outputs) != width {
		return false
	}
	for _, s := range slices.Concat(m.Inputs, m.Outputs) {
		if !s.valid() {
			return false
		}
	}
	return true
}

// valid reports whether the layer takes the given number of inputs, and has usable weights.
func (l layer) valid(inputs int) bool {
	// Bounding Outputs first keeps the product below from overflowing.
	if l.Outputs < 1 || l.Outputs > len(l.Weights) {
		return false
	}
	return len(l.Weights) == (inputs+1)*l.Outputs && !slices.ContainsFunc(l.Weights, tooLarge)
}

func (s scale) valid() bool {
	if tooLarge(s.Mean) || tooLarge(s.Min) || tooLarge(s.Max) {
		return false
	}
	return s.Deviation >= minStoredDeviation && s.Min <= s.Max
}

func tooLarge(v float64) bool { return math.Abs(v) > maxMagnitude }

// CheckReplaceable fails unless a model can be saved at a path without losing anything else.
func CheckReplaceable(path string) error {
	text, err := textfile.Read(path, maxFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		_, err := os.Stat(filepath.Dir(path))
		return err
	}
	if err != nil {
		return err
	}
	var existing Model
	if err := json.Unmarshal([]byte(text), &existing); err != nil || existing.Layers == nil {
		return fmt.Errorf("%s is no model, so it is not replaced", path)
	}
	return nil
}

// Save writes the model to a file, in place of any that is there.
func (m *Model) Save(path string) error {
	const readableByAll = 0o644 // the daemon may run as another user than the one who trains
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return textfile.Replace(path, append(data, '\n'), readableByAll)
}
