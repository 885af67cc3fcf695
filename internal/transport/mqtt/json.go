package mqtt

import (
	"encoding/json"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// message is one of those that a site's own topics carry.
type message interface {
	wire.State | wire.Setpoint | wire.Clock | wire.Health | wire.Summary | wire.Roster | wire.Request | wire.Reply
}

// SendJSON encodes a message for a link's Publish or Retain.
func SendJSON[M message](send func(topic string, payload []byte) error, topic string, m M) error {
	payload, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return send(topic, payload)
}
