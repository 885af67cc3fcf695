package feed

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
)

const cacheVersion = 1

// cached is a series' file. It holds values before any rate, scale or offset.
type cached struct {
	Version   int               `json:"version"`
	Intervals []series.Interval `json:"intervals"`
}

// cachePath names a series' file by all that decides its values. It is empty if there is
// no folder.
func cachePath(dir, identity string) string {
	if dir == "" {
		return ""
	}
	return filepath.Join(dir, fmt.Sprintf("%.12x.json", sha256.Sum256([]byte(identity))))
}

func readCache(path string) ([]series.Interval, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var c cached
	if err := json.Unmarshal(data, &c); err != nil || c.Version != cacheVersion || series.CheckOrder(c.Intervals) != nil {
		return nil, fmt.Errorf("%s is damaged, or of a later version", path)
	}
	return c.Intervals, nil
}

// writeCache replaces a file whole.
func writeCache(path string, intervals []series.Interval) error {
	data, err := json.Marshal(cached{cacheVersion, intervals})
	if path == "" || err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	return textfile.Replace(path, data, 0o600)
}
