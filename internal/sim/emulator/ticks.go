package emulator

import (
	"maps"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// firstReadingAfter is how long the hubs run before the controller sees what a step really brings.
	firstReadingAfter = time.Minute
	// longestQuietGap bounds the time between two ticks while no setpoint changes.
	longestQuietGap = 10 * time.Minute
)

// Pace spaces the ticks within a step. The first tick comes Shortest after the step's start, and so
// does the next after a tick that changed some setpoint. After any other tick the gap doubles, up
// to Longest. The zero Pace has no ticks within a step.
type Pace struct{ Shortest, Longest time.Duration }

// PaceFor returns the pace of all simulations, for a site that corrects at some interval or never.
func PaceFor(correct time.Duration) Pace {
	if correct == 0 {
		return Pace{}
	}
	return Pace{Shortest: max(correct, firstReadingAfter), Longest: max(correct, longestQuietGap)}
}

// PlayStep runs the hubs until a step's end. On the way it stops for ticks, at which the caller
// passes states to the controller and setpoints to the hubs.
func (e *Emulator) PlayStep(end time.Time, pace Pace, tick func() error) error {
	gap := pace.Shortest
	for gap > 0 && e.now.Add(gap).Before(end) {
		if err := e.Run(e.now.Add(gap)); err != nil {
			return err
		}
		before := e.setpoints()
		if err := tick(); err != nil {
			return err
		}
		if e.commandsDiffer(before) {
			gap = pace.Shortest
		} else {
			gap = min(2*gap, pace.Longest)
		}
	}
	return e.Run(end)
}

// setpoints returns each hub's latest setpoint.
func (e *Emulator) setpoints() []wire.Setpoint {
	setpoints := make([]wire.Setpoint, len(e.plants))
	for h, p := range e.plants {
		setpoints[h] = p.setpoint
	}
	return setpoints
}

// commandsDiffer reports whether some device is now asked for something else than in earlier setpoints.
func (e *Emulator) commandsDiffer(before []wire.Setpoint) bool {
	for h, p := range e.plants {
		if !maps.EqualFunc(before[h].Devices, p.setpoint.Devices, sameCommand) {
			return true
		}
	}
	return false
}

func sameCommand(a, b wire.DeviceSetpoint) bool { return asSent(a) == asSent(b) }

// asSent drops the values that are not known, as they do not travel over MQTT.
func asSent(command wire.DeviceSetpoint) wire.DeviceSetpoint {
	for _, kw := range [...]*wire.Number{&command.ElectricKW, &command.HeatKW, &command.LimitKW, &command.GasKW} {
		if !kw.Known {
			*kw = wire.Number{}
		}
	}
	return command
}
