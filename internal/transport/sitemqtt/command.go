package sitemqtt

import (
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/payload"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Command publishes each hub's setpoint, if the setpoint holds when the hub's turn
// comes. The mapped devices of any other hub get their safe values. Command reports
// whether some setpoint went out.
func (c *Client) Command(setpoints map[string]wire.Setpoint, now func() time.Time) (sent bool, err error) {
	for _, hub := range c.community.Site.Hubs {
		setpoint := setpoints[hub.Name]
		if setpoint.Holds(now()) {
			sendErr := mqtt.SendJSON(c.link.Publish, c.topics.Setpoint(hub.Name), setpoint)
			if sendErr == nil {
				sent = true
			}
			err = errors.Join(err, sendErr)
		}
		err = errors.Join(err, c.sendCommands(hub.Commands, setpoint, now))
		if errors.Is(err, mqtt.ErrOffline) {
			break
		}
	}
	return sent, err
}

// ReleaseDevices gives their safe values to the devices that a changed site no longer commands.
func (c *Client) ReleaseDevices(changed *config.Site) error {
	var dropped []config.Command
	for _, hub := range c.community.Site.Hubs {
		kept := commandsOf(changed, hub.Name)
		for _, command := range hub.Commands {
			if !slices.Contains(kept, command) {
				dropped = append(dropped, command)
			}
		}
	}
	// An empty setpoint holds at no time, so any clock will do.
	return c.sendCommands(dropped, wire.Setpoint{}, func() time.Time { return time.Time{} })
}

// commandsOf returns a hub's commands, or nil if the site has no such hub.
func commandsOf(site *config.Site, name string) []config.Command {
	for _, hub := range site.Hubs {
		if hub.Name == name {
			return hub.Commands
		}
	}
	return nil
}

// sendCommands passes a hub's setpoint on to its mapped devices. It goes on after a
// command fails, unless the link is offline.
func (c *Client) sendCommands(commands []config.Command, setpoint wire.Setpoint, now func() time.Time) error {
	var errs []error
	for _, command := range commands {
		err := c.sendCommand(command, setpoint, now())
		if errors.Is(err, mqtt.ErrOffline) {
			return err
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

func (c *Client) sendCommand(command config.Command, setpoint wire.Setpoint, now time.Time) error {
	template, err := payload.ParseTemplate(command.Payload)
	if err != nil {
		return err
	}
	value, seconds := commandValue(command, setpoint, now)
	data, err := template.Render(value, command.Decimals, seconds)
	if err != nil {
		return err
	}
	return c.link.Publish(command.Topic, data)
}

// commandValue returns a command's value in the device's unit, and the seconds for
// which the value holds. It returns the safe value if the setpoint does not hold, or
// lacks the command's field, as it lacks a limit while there is none.
func commandValue(command config.Command, setpoint wire.Setpoint, now time.Time) (value float64, seconds int) {
	values := maps.Collect(setpoint.Values(command.Device))
	kw := values[command.Setpoint]
	if !kw.Known || !setpoint.Holds(now) {
		return command.Safe, 0
	}
	remaining := setpoint.ValidUntil.Sub(now)
	return kw.Value * command.Factor, int(math.Ceil(remaining.Seconds()))
}
