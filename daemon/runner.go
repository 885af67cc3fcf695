package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/mqtt"
	"github.com/peerwatt/peerwatt/internal/report"
	"github.com/peerwatt/peerwatt/internal/wire"
	"github.com/peerwatt/peerwatt/mpc"
	"github.com/peerwatt/peerwatt/telemetry"
)

const (
	// resendEvery is how often a setpoint is sent again while it holds.
	resendEvery = 10 * time.Second
	// patience is how long a step waits for the hubs' states.
	patience = 2 * time.Second
	// maxComplaints bounds the memory of what has been logged.
	maxComplaints = 1000
)

// runner is what both clocks drive. All of it runs on one goroutine.
type runner struct {
	Options
	community  *community.Community
	controller *mpc.Controller
	bus        *telemetry.Bus
	recorder   *telemetry.Recorder

	planned    bool
	setpoints  []wire.Setpoint
	complaints map[string]bool
}

// complain logs a fault in the input once, however often it recurs.
func (r *runner) complain(source string, err error) {
	key := source + err.Error()
	if r.complaints[key] || len(r.complaints) == maxComplaints {
		return
	}
	r.complaints[key] = true
	r.Logger.Warn("ignoring some input; this is logged only once", "from", source, "cause", err)
}

// decode reports false for a message that holds nothing to use.
func (r *runner) decode(m mqtt.Message) (wire.Report, bool) {
	if m.Connected {
		return wire.Report{}, false
	}
	report, err := r.bus.Decode(m)
	if err != nil {
		r.complain(m.Topic, err)
	}
	return report, err == nil
}

func (r *runner) observe(report wire.Report) {
	r.recorder.Report(report)
	if report.Kind == wire.HubReport {
		if err := r.controller.Observe(report.Hub, report.State); err != nil {
			r.complain("hub "+report.Hub, err)
		}
	}
}

// due reports whether a new step has begun.
func (r *runner) due(now time.Time) bool { return !now.Before(r.controller.Next()) }

// step runs the controller. Its setpoints are left for send.
func (r *runner) step(ctx context.Context, now time.Time) error {
	began := r.clock.Now()
	out, err := r.controller.Step(ctx, now)
	took := r.clock.Now().Sub(began)
	r.setpoints = out.Setpoints
	r.publish(out)
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return nil // the daemon is stopping
	}

	r.recorder.Health(now, out, took, err)
	if p := out.Plan; p != nil {
		r.planned = true
		r.Logger.Info("planned", "from", p.Traded.Steps[0].From, "steps", len(p.Traded.Steps), "took", took.Round(time.Millisecond))
		for _, warning := range p.Warnings {
			r.Logger.Warn("plan", "warning", warning)
		}
	}
	if err != nil && r.planned {
		r.Logger.Error("the step failed, and the next will try again", "error", err, "setpoints_from_last_plan", out.Setpoints != nil)
		return nil
	}
	return err
}

// send publishes the setpoints, if they hold at now.
func (r *runner) send(now time.Time) {
	if len(r.setpoints) == 0 || !r.setpoints[0].Holds(now) {
		return
	}
	// The link logs its own outages.
	if err := r.bus.SendSetpoints(r.setpoints); err != nil && !errors.Is(err, mqtt.ErrOffline) {
		r.Logger.Warn("the setpoints were not sent", "error", err)
	}
}

func (r *runner) publish(out mpc.Output) {
	r.recorder.Output(out)
	for _, s := range out.Statements {
		r.Logger.Info("settled", "from", s.From, "to", s.To)
		if err := errors.Join(r.print(s), r.bus.SendStatement(s)); err != nil {
			r.Logger.Error("a statement did not go out everywhere", "error", err)
		}
	}
}

func (r *runner) print(s ledger.Statement) error {
	if r.JSON {
		return json.NewEncoder(r.Statements).Encode(s)
	}
	_, err := r.Statements.Write([]byte(report.Statement(r.community.Site, s) + "\n"))
	return err
}

// finish settles the running period, which would otherwise be lost.
func (r *runner) finish(ctx context.Context, now time.Time) error {
	last, cancel := lastChance(ctx)
	defer cancel()
	out, err := r.controller.Close(last, now)
	r.publish(out)
	return err
}
