package emulator

import (
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
)

const (
	// reportEvery is how often hubs report in real time, unless the site's step is shorter.
	reportEvery = 10 * time.Second
	// So that a burst of setpoints does not bring a burst of reports, the hubs run for at least
	// shortestRun at a time, or for the site's step divided by runsPerShortStep if that is less.
	shortestRun      = time.Second
	runsPerShortStep = 10
)

// Follow plays the hubs in real time until ctx ends.
func (r *Remote) Follow(ctx context.Context, now func() time.Time) error {
	r.hubs = New(r.community, now(), r.errors)
	step := r.community.Site.Step
	leastInterval := min(shortestRun, step/runsPerShortStep)
	reports := time.NewTicker(min(reportEvery, step))
	defer reports.Stop()
	for {
		var m mqtt.Message
		select {
		case <-ctx.Done():
			return nil
		case m = <-r.link.Messages():
			// The notice of a new connection may come after its first messages, and changes nothing.
			if m.Connected || r.repeatsSetpoint(m) {
				continue
			}
		case <-reports.C:
		}

		// The hubs catch up before a new setpoint, and report at once to a new daemon.
		until := now()
		if until.Sub(r.hubs.now) >= leastInterval || r.isStatus(m) {
			runErr := r.hubs.Run(until)
			if err := errors.Join(runErr, r.report()); err != nil {
				return err
			}
		}
		r.receive(m)
	}
}

// repeatsSetpoint reports whether a message gives a hub the setpoint that it already has.
func (r *Remote) repeatsSetpoint(m mqtt.Message) bool {
	h, setpoint, ok := r.parseSetpoint(m)
	return ok && reflect.DeepEqual(setpoint, r.hubs.plants[h].setpoint)
}
