package mqtt

import (
	"encoding/json"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// siteMessage lists the messages that are sent on a site's own topics.
type siteMessage interface {
	wire.State | wire.Setpoint | wire.Clock | wire.Health | wire.Summary |
		wire.Roster | wire.Request | wire.Reply
}

// SendJSON encodes a message for a link's Publish or Retain.
func SendJSON[M siteMessage](send func(topic string, payload []byte) error, topic string, message M) error {
	payload, err := json.Marshal(message)
	if err != nil {
		return err
	}
	return send(topic, payload)
}
