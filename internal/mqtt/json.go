package mqtt

import (
	"encoding/json"

	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/wire"
)

// PublishJSON publishes one of the site's messages.
func PublishJSON[M wire.State | wire.Setpoint | wire.Clock | ledger.Statement](l *Link, topic string, message M) error {
	payload, err := json.Marshal(message)
	if err != nil {
		return err
	}
	return l.Publish(topic, payload)
}
