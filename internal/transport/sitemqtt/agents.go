package sitemqtt

import (
	"context"
	"errors"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Ask sends each named hub's agent its request, and returns the valid replies that
// came in time, by hub. It implements wire.Agents.
func (c *Client) Ask(ctx context.Context, requests map[string]wire.Request) map[string]wire.Reply {
	if c.agents == nil {
		return nil
	}
	return c.agents.Ask(ctx, requests)
}

// Order sends the private hubs their orders, and reports whether some went out.
func (c *Client) Order(orders map[string]wire.Order) (sent bool, err error) {
	for hub, order := range orders {
		sendErr := c.agents.Order(hub, order)
		if sendErr == nil {
			sent = true
		}
		err = errors.Join(err, sendErr)
	}
	return sent, err
}

// SendRoster tells agents whether they are expected, retained.
func (c *Client) SendRoster(externalClock bool) error {
	// The lists are never nil, which JSON would show as null.
	roster := wire.Roster{
		PrivateHubs:   []string{},
		ModelledHubs:  []string{},
		ExternalClock: externalClock,
	}
	for _, hub := range c.community.Hubs {
		if hub.Private {
			roster.PrivateHubs = append(roster.PrivateHubs, hub.Name)
		} else {
			roster.ModelledHubs = append(roster.ModelledHubs, hub.Name)
		}
	}
	return mqtt.SendJSON(c.link.Retain, c.topics.Roster(), roster)
}
