package daemon

import (
	"fmt"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// maxComplaints bounds the memory of what has been logged, and so the lines a step.
const maxComplaints = 1000

// complain logs each fault in the input once, however often it recurs.
func (r *runner) complain(source string, err error) {
	if err == nil {
		return
	}
	r.monitor.Faults.Inc()
	source = fmt.Sprintf("%.200s", source)
	for cause := range strings.SplitSeq(err.Error(), "\n") {
		if !r.complaints[source+cause] && len(r.complaints) < maxComplaints {
			r.complaints[source+cause] = true
			r.Logger.Warn("a fault, logged only once", "in", source, "cause", cause)
		}
	}
}

// decode reports false for a message that holds nothing to use.
func (r *runner) decode(m mqtt.Message) (wire.Report, bool) {
	report, err := r.bus.Decode(m)
	r.complain(m.Topic, err)
	return report, err == nil
}

// readMapped takes a mapped topic's message. Its values count from the next News.
func (r *runner) readMapped(m mqtt.Message, now time.Time) {
	r.complain(m.Topic, r.bus.Receive(m.Topic, m.Payload, m.Retained, now))
}

// hold repeats the values that are sent on change. Without a connection, their
// silence says nothing.
func (r *runner) hold(now time.Time) {
	if r.bus.Online() {
		r.observe(r.bus.Unchanged(now)...)
	}
}

func (r *runner) observe(reports ...wire.Report) {
	for _, report := range reports {
		if r.recorder.Report(report); report.Kind == wire.HubReport {
			r.complain("hub "+report.Hub, r.controller.Observe(report.Hub, report.State))
			r.agent.forward(report)
		} else if report.Kind == wire.FeederReport {
			r.controller.ObserveFeeder(wire.FeederState{Time: report.Time, ImportKW: report.FeederImportKW})
		}
	}
}
