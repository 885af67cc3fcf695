package sitemqtt

import (
	"encoding/json"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// SendStatement publishes the JSON of a period's statement.
func (c *Client) SendStatement(statement json.RawMessage) error {
	return c.link.Publish(c.topics.Statement(), statement)
}

// SendSummaries publishes each hub's part of a running period, retained.
func (c *Client) SendSummaries(byHub map[string]wire.Summary) error {
	for _, hub := range c.community.Hubs {
		if err := mqtt.SendJSON(c.link.Retain, c.topics.Summary(hub.Name), byHub[hub.Name]); err != nil {
			return err
		}
	}
	return nil
}

// SendHealth publishes the coordinator's health, retained. An agent's health is not
// published.
func (c *Client) SendHealth(health wire.Health) error {
	if c.options.Role != Coordinator {
		return nil
	}
	return mqtt.SendJSON(c.link.Retain, c.topics.Health(), health)
}
