package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// actuator carries a hub's setpoints to one device.
type actuator struct {
	delay time.Duration
	// shortfall is the share of each commanded power that the device leaves out.
	shortfall float64
	// deaf is set if no setpoint reaches the device.
	deaf bool
	// commands holds the command that is in effect, and then those that are still on their way.
	commands []timedCommand
}

// timedCommand is one device's part of a setpoint. Its times include the actuator's delay.
type timedCommand struct {
	wire.DeviceSetpoint
	arrival               time.Time
	validFrom, validUntil time.Time
}

func (a *actuator) receive(s wire.Setpoint, deviceName string, now time.Time) {
	if a.deaf {
		return
	}
	command := s.Devices[deviceName]
	for _, kw := range [...]*wire.Number{&command.ElectricKW, &command.HeatKW, &command.GasKW} {
		kw.Value *= 1 - a.shortfall
	}
	a.commands = append(a.commands, timedCommand{
		DeviceSetpoint: command,
		arrival:        now.Add(a.delay),
		validFrom:      s.ValidFrom.Add(a.delay),
		validUntil:     s.ValidUntil.Add(a.delay),
	})
	for len(a.commands) > 1 && !a.commands[1].arrival.After(now) {
		a.commands = a.commands[1:]
	}
}

// steadyUntil returns when the next command arrives after from, or until if that is earlier.
func (a *actuator) steadyUntil(from, until time.Time) time.Time {
	for _, c := range a.commands {
		if c.arrival.After(from) {
			return earlier(c.arrival, until)
		}
	}
	return until
}

// command returns the latest command that has arrived by a time. It is empty if that one is not valid then.
func (a *actuator) command(at time.Time) wire.DeviceSetpoint {
	var latest timedCommand
	for _, c := range a.commands {
		if !c.arrival.After(at) {
			latest = c
		}
	}
	if at.Before(latest.validFrom) || !at.Before(latest.validUntil) {
		return wire.DeviceSetpoint{}
	}
	return latest.DeviceSetpoint
}
