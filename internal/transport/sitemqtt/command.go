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

// Command publishes each hub's setpoint, if that holds when its turn comes. The
// mapped devices of any other hub get their safe values. It reports whether some
// setpoint went out.
func (b *Client) Command(setpoints map[string]wire.Setpoint, now func() time.Time) (sent bool, err error) {
	for _, h := range b.community.Site.Hubs {
		s := setpoints[h.Name]
		if s.Holds(now()) {
			failure := mqtt.SendJSON(b.link.Publish, b.topics.Setpoint(h.Name), s)
			sent, err = sent || failure == nil, errors.Join(err, failure)
		}
		if err = errors.Join(err, b.send(h.Commands, s, now)); errors.Is(err, mqtt.ErrOffline) {
			break
		}
	}
	return sent, err
}

// Release gives their safe values to the devices that a changed site no longer commands.
func (b *Client) Release(changed *config.Site) error {
	var dropped []config.Command
	for _, h := range b.community.Site.Hubs {
		var kept []config.Command
		if i := slices.IndexFunc(changed.Hubs, func(each config.Hub) bool { return each.Name == h.Name }); i >= 0 {
			kept = changed.Hubs[i].Commands
		}
		dropped = append(dropped, slices.DeleteFunc(slices.Clone(h.Commands), func(c config.Command) bool { return slices.Contains(kept, c) })...)
	}
	return b.send(dropped, wire.Setpoint{}, func() time.Time { return time.Time{} })
}

// send uses the safe value for whatever a setpoint does not hold, such as a limit
// while there is none.
func (b *Client) send(commands []config.Command, s wire.Setpoint, now func() time.Time) error {
	var errs []error
	for _, c := range commands {
		value, seconds := c.Safe, 0
		if n, t := maps.Collect(s.Values(c.Device))[c.Setpoint], now(); n.Known && s.Holds(t) {
			value, seconds = n.Value*c.Factor, int(math.Ceil(s.ValidUntil.Sub(t).Seconds()))
		}
		template, err := payload.ParseTemplate(c.Payload)
		var data []byte
		if err == nil {
			data, err = template.Render(value, c.Decimals, seconds)
		}
		if err == nil {
			err = b.link.Publish(c.Topic, data)
		}
		if errors.Is(err, mqtt.ErrOffline) {
			return err
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// KeepAlive sends the keepalives that are due within some time of real now.
func (b *Client) KeepAlive(now time.Time, within time.Duration) error {
	for _, h := range b.community.Site.Hubs {
		for _, k := range h.Keepalives {
			if since := now.Sub(b.keptAlive[k.Topic]); since >= 0 && since <= k.Every-within {
				continue
			}
			if err := b.link.Publish(k.Topic, []byte(k.Payload)); err != nil {
				return err
			}
			b.keptAlive[k.Topic] = now
		}
	}
	return nil
}
