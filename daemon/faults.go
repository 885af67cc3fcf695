package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
)

// maxFaults bounds the memory of what has been logged, and so the lines that one step can add.
const maxFaults = 1000

// faultLog logs each fault once, however often it recurs.
type faultLog struct {
	log    *slog.Logger
	count  func() // is called for every fault, also a repeated one
	logged map[string]bool
}

func newFaultLog(log *slog.Logger, count func()) *faultLog {
	return &faultLog{log: log, count: count, logged: map[string]bool{}}
}

// add logs each line of an error, which may be nil.
func (f *faultLog) add(source string, err error) {
	if err == nil {
		return
	}
	f.count()
	source = fmt.Sprintf("%.200s", source)
	for cause := range strings.SplitSeq(err.Error(), "\n") {
		if !f.logged[source+cause] && len(f.logged) < maxFaults {
			f.logged[source+cause] = true
			f.log.Warn("a fault, logged only once", "in", source, "cause", cause)
		}
	}
}

// sending logs a failure to publish, unless the link is down, which logs its own outages.
func (f *faultLog) sending(what string, err error) {
	if !errors.Is(err, mqtt.ErrOffline) {
		f.add(what, err)
	}
}

// forget lets every fault be logged again.
func (f *faultLog) forget() { clear(f.logged) }

// makeRoom forgets the logged faults if there are too many to log another.
func (f *faultLog) makeRoom() {
	if len(f.logged) >= maxFaults {
		f.forget()
	}
}
