package influx

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// segmentSize is about how much one file holds, and so one request.
const segmentSize = 1 << 20

// spool keeps lines of the line protocol on disk, in numbered files. Its folder's
// name ends in the version of this format.
type spool struct {
	dir      string
	capacity int64
	segments []segment // oldest first
	// appendable is set while the last file is known to end in a whole line.
	appendable bool
}

type segment struct {
	number int
	size   int64
}

func openSpool(dataDir string, capacity int64) (*spool, error) {
	s := &spool{dir: filepath.Join(dataDir, "influxdb-queue-1"), capacity: capacity}
	files, err := os.ReadDir(s.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	}
	for _, file := range files {
		var each segment
		if _, err := fmt.Sscanf(file.Name(), "%d.lp", &each.number); err != nil {
			continue
		}
		info, err := file.Info()
		if err != nil {
			return nil, err
		}
		each.size = info.Size()
		s.segments = append(s.segments, each)
	}
	return s, err
}

func (s *spool) path(each segment) string {
	return filepath.Join(s.dir, fmt.Sprintf("%09d.lp", each.number))
}

func (s *spool) size() (total int64) {
	for _, each := range s.segments {
		total += each.size
	}
	return total
}

// add writes lines through to the disk, and reports whether older ones had to go.
func (s *spool) add(lines []string) (dropped bool, err error) {
	if err := os.MkdirAll(s.dir, 0o750); err != nil {
		return false, err
	}
	if n := len(s.segments); n == 0 {
		s.segments = []segment{{number: 1}}
	} else if last := s.segments[n-1]; last.size >= segmentSize || !s.appendable && last.size > 0 {
		s.segments = append(s.segments, segment{number: last.number + 1})
	}
	last := &s.segments[len(s.segments)-1]
	file, err := os.OpenFile(s.path(*last), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o640)
	if err != nil {
		return false, err
	}
	written, err := file.WriteString(strings.Join(lines, "\n") + "\n")
	last.size += int64(written)
	err = errors.Join(err, file.Sync(), file.Close())
	s.appendable = err == nil
	for err == nil && len(s.segments) > 1 && s.size() > s.capacity {
		dropped, err = true, s.remove()
	}
	return dropped, err
}

// oldest returns the first file's lines, without one that a power cut has torn.
func (s *spool) oldest() ([]string, error) {
	data, err := os.ReadFile(s.path(s.segments[0]))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	lines := strings.Split(string(data), "\n")
	return lines[:len(lines)-1], err
}

// remove deletes the first file.
func (s *spool) remove() error {
	if err := os.Remove(s.path(s.segments[0])); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	s.segments = s.segments[1:]
	return nil
}
