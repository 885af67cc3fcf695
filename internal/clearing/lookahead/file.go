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
	"strings"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
)

const (
	formatVersion = 1
	maxFileSize   = 32 << 20
)

// describe lists what a model's prices rest on, beyond its features. Its wording is part of
// the format.
func describe(site *config.Site) []string {
	lines := []string{fmt.Sprintf("steps of %v over %v in %s", site.Step, site.Horizon, site.Timezone), fmt.Sprintf("%d hubs", len(site.Hubs))}
	for _, h := range site.Hubs {
		lines = append(lines, fmt.Sprintf("hub %s at bus %d with %d devices", h.Name, h.Bus, len(h.Devices)))
		for _, d := range h.Devices {
			parts := []string{fmt.Sprintf("%s/%s: %s", h.Name, d.Name, d.Type)}
			for _, size := range []struct {
				key   string
				value float64
			}{
				{"max_kw", d.MaxKW}, {"peak_kw", d.PeakKW}, {"area_m2", d.AreaM2}, {"capacity_kwh", d.CapacityKWh},
				{"linear", d.Fuel.Linear}, {"quadratic", d.Fuel.Quadratic}, {"lateness_cost", d.LatenessCost},
			} {
				if size.value != 0 {
					parts = append(parts, fmt.Sprintf("%s %g", size.key, size.value))
				}
			}
			lines = append(lines, strings.Join(parts, ", "))
		}
	}
	return lines
}

// Load reads a model, and refuses one that does not fit the site.
func Load(path string, site *config.Site) (*Model, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, fmt.Errorf("%w; peerwatt train writes a model", err)
	}
	m := &Model{}
	err = json.Unmarshal([]byte(text), m)
	switch {
	case m.Version > formatVersion:
		return nil, fmt.Errorf("%s is of version %d, from a later release", path, m.Version)
	case err != nil || m.Version != formatVersion || !m.whole():
		return nil, fmt.Errorf("%s is damaged, or no model that peerwatt train wrote", path)
	}
	trained := slices.Concat(m.Site, []string{"nothing more"})
	for k, now := range append(describe(site), "nothing more") {
		if trained[min(k, len(m.Site))] != now {
			return nil, fmt.Errorf("%s no longer fits, so train it again: it has %q, and the site %q", path, trained[min(k, len(m.Site))], now)
		}
	}
	if len(m.Outputs) != len(site.Hubs) {
		return nil, fmt.Errorf("%s is damaged: it has prices for %d hubs", path, len(m.Outputs))
	}
	return m, nil
}

// whole reports whether the parts fit each other, and give finite prices.
func (m *Model) whole() bool {
	wild := func(v float64) bool { return math.Abs(v) > 1e15 }
	size := featureCount
	for _, l := range m.Layers {
		if l.Outputs < 1 || l.Outputs > len(l.Weights) || len(l.Weights) != (size+1)*l.Outputs || slices.ContainsFunc(l.Weights, wild) {
			return false
		}
		size = l.Outputs
	}
	unusable := func(s scale) bool {
		return s.Deviation < 1e-9 || s.Min > s.Max || wild(s.Mean) || wild(s.Min) || wild(s.Max)
	}
	return len(m.Layers) > 0 && len(m.Layers) < 10 && len(m.Inputs) == featureCount && len(m.Outputs) == size &&
		!slices.ContainsFunc(slices.Concat(m.Inputs, m.Outputs), unusable)
}

// CheckReplaceable fails unless a model can be saved at a path without losing anything else.
func CheckReplaceable(path string) error {
	text, err := textfile.Read(path, maxFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		_, err = os.Stat(filepath.Dir(path))
	} else if m := (Model{}); err == nil && (json.Unmarshal([]byte(text), &m) != nil || m.Layers == nil) {
		err = fmt.Errorf("%s is no model, so it is not replaced", path)
	}
	return err
}

// Save replaces a file. The daemon's own user must be able to read it.
func (m *Model) Save(path string) error {
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return textfile.Replace(path, append(data, '\n'), 0o644)
}
