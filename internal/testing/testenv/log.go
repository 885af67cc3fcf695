package testenv

import (
	"log/slog"
	"strings"
	"sync"
	"testing"
)

// Log collects what other goroutines write.
type Log struct {
	mutex sync.Mutex
	text  strings.Builder
}

func (l *Log) Write(p []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.text.Write(p)
}

func (l *Log) String() string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.text.String()
}

// Logger returns a logger that writes to l.
func (l *Log) Logger() *slog.Logger { return slog.New(slog.NewTextHandler(l, nil)) }

// Await waits until l holds some text.
func (l *Log) Await(t testing.TB, part string) {
	t.Helper()
	Eventually(t, "the log says "+part, func() bool { return strings.Contains(l.String(), part) })
}
