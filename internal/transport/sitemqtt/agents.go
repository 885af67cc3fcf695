package sitemqtt

import (
	"context"
	"errors"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Ask is that of wire.Agents.
func (b *Client) Ask(ctx context.Context, requests map[string]wire.Request) map[string]wire.Reply {
	if b.agents == nil {
		return nil
	}
	return b.agents.Ask(ctx, requests)
}

// Order sends the private hubs their orders, and reports whether some went out.
func (b *Client) Order(orders map[string]wire.Order) (sent bool, err error) {
	for hub, order := range orders {
		failure := b.agents.Order(hub, order)
		sent, err = sent || failure == nil, errors.Join(err, failure)
	}
	return sent, err
}

// SendRoster tells agents whether they are expected, retained.
func (b *Client) SendRoster(externalClock bool) error {
	roster := wire.Roster{PrivateHubs: append([]string{}, b.community.Private()...), ModelledHubs: []string{}, ExternalClock: externalClock}
	for _, h := range b.community.Hubs {
		if !h.Private {
			roster.ModelledHubs = append(roster.ModelledHubs, h.Name)
		}
	}
	return mqtt.SendJSON(b.link.Retain, b.topics.Roster(), roster)
}
