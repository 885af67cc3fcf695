// Package refsite derives sites from those of the reference data, for benchmarks and studies.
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

// Site is the text of a site file that can stand in any folder.
type Site struct {
	// Head is all that comes before the hubs.
	Head string
	Hubs []string
}

// Folder returns that of the reference data.
func Folder() (string, error) {
	if os.Getenv("PEERWATT_TESTDATA") == "" {
		return "", errors.New("set PEERWATT_TESTDATA to the folder of the reference data")
	}
	return filepath.Abs(os.Getenv("PEERWATT_TESTDATA"))
}

// Read takes a reference site's name, such as "campus-5".
func Read(name string) (Site, error) {
	folder, err := Folder()
	if err != nil {
		return Site{}, err
	}
	data, err := os.ReadFile(filepath.Join(folder, "sites", name+".yaml"))
	if err != nil {
		return Site{}, err
	}
	text := regexp.MustCompile(`\.\./data/[^,\n}]+`).ReplaceAllStringFunc(string(data), func(path string) string {
		return strconv.Quote(filepath.Join(folder, "sites", path))
	})
	parts := strings.Split(strings.Replace(text, "\nhubs:", "", 1), "\n- name: ")
	return Site{parts[0], parts[1:]}, nil
}

// Set replaces the value of a key in the head, at whatever depth.
func (s Site) Set(key, value string) Site {
	s.Head = regexp.MustCompile(`(?m)^( *`+key+`:) .*$`).ReplaceAllString(s.Head, "$1 "+strings.ReplaceAll(value, "$", "$$"))
	return s
}

var (
	busKey   = regexp.MustCompile(`bus: \d+`)
	sizeKeys = regexp.MustCompile(`(scale|peak_kw|max_kw|capacity_kwh|area_m2): ([\d.]+)`)
)

// Moved returns a hub at another bus.
func Moved(hub string, bus int) string {
	return busKey.ReplaceAllString(hub, fmt.Sprint("bus: ", bus))
}

// Resized returns a hub whose demands and devices are all so many times as large.
func Resized(hub string, factor float64) string {
	return sizeKeys.ReplaceAllStringFunc(hub, func(pair string) string {
		key, text, _ := strings.Cut(pair, ": ")
		size, _ := strconv.ParseFloat(text, 64) // the pattern lets only numbers through
		return fmt.Sprintf("%s: %.5g", key, size*factor)
	})
}

func (s Site) String() string {
	return s.Head + "\nhubs:\n- name: " + strings.Join(s.Hubs, "\n- name: ") + "\n"
}

// Write saves the site in a folder, and returns its path.
func (s Site) Write(folder, name string) (path string, err error) {
	path = filepath.Join(folder, name+".yaml")
	return path, os.WriteFile(path, []byte(s.String()), 0o600)
}
