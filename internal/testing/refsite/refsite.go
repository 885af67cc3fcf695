// Package refsite derives sites from the reference sites, for benchmarks and studies.
package refsite

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// hubPrefix starts each hub in a reference site's file.
const hubPrefix = "\n- name: "

var (
	dataPath = regexp.MustCompile(`\.\./data/[^,\n}]+`)
	busKey   = regexp.MustCompile(`bus: \d+`)
	sizeKeys = regexp.MustCompile(`(scale|peak_kw|max_kw|capacity_kwh|area_m2): ([\d.]+)`)
)

// Site is the text of a site file. Its paths are absolute, so it can stand in any folder.
type Site struct {
	// Head is all that comes before the hubs.
	Head string
	// Hubs holds each hub's text, from the value of its name on.
	Hubs []string
}

// Folder returns the absolute path of the reference data.
func Folder() (string, error) {
	folder := os.Getenv("PEERWATT_TESTDATA")
	if folder == "" {
		return "", errors.New("set PEERWATT_TESTDATA to the folder of the reference data")
	}
	return filepath.Abs(folder)
}

// Read returns the reference site with a name, such as "campus-5".
func Read(name string) (Site, error) {
	folder, err := Folder()
	if err != nil {
		return Site{}, err
	}
	data, err := os.ReadFile(filepath.Join(folder, "sites", name+".yaml"))
	if err != nil {
		return Site{}, err
	}
	text := dataPath.ReplaceAllStringFunc(string(data), func(path string) string {
		return strconv.Quote(filepath.Join(folder, "sites", path))
	})
	text = strings.Replace(text, "\nhubs:", "", 1)
	parts := strings.Split(text, hubPrefix)
	return Site{Head: parts[0], Hubs: parts[1:]}, nil
}

// Set replaces the value of a key in the head, at whatever depth.
func (s Site) Set(key, value string) Site {
	line := regexp.MustCompile(`(?m)^( *` + key + `:) .*$`)
	literal := strings.ReplaceAll(value, "$", "$$") // or it would be expanded
	s.Head = line.ReplaceAllString(s.Head, "$1 "+literal)
	return s
}

// Moved returns a hub at another bus.
func Moved(hub string, bus int) string {
	return busKey.ReplaceAllString(hub, fmt.Sprint("bus: ", bus))
}

// Resized returns a hub whose demands and devices are all scaled by a factor.
func Resized(hub string, factor float64) string {
	return sizeKeys.ReplaceAllStringFunc(hub, func(pair string) string {
		key, text, _ := strings.Cut(pair, ": ")
		size, _ := strconv.ParseFloat(text, 64) // the pattern lets only numbers through
		return fmt.Sprintf("%s: %.5g", key, size*factor)
	})
}

func (s Site) String() string {
	return s.Head + "\nhubs:" + hubPrefix + strings.Join(s.Hubs, hubPrefix) + "\n"
}

// Write saves the site in a folder, and returns its path.
func (s Site) Write(folder, name string) (path string, err error) {
	path = filepath.Join(folder, name+".yaml")
	return path, os.WriteFile(path, []byte(s.String()), 0o600)
}
