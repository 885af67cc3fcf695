// Package agentrpc carries requests and replies between the coordinator and the
// private hubs' agents, over MQTT.
//
// Messages go at most once. A request is repeated until it is answered or its time
// is up, and its ID lets both sides tell what is late or repeated.
package agentrpc

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
)

// maxPayload, in bytes, holds a round of the longest horizon.
const maxPayload = 2 << 20

// maxDeadline outlasts the election of a leader in a clustered broker.
const maxDeadline = 20 * time.Second

// link is the part of an mqtt.Link that this package uses. Requests and replies have
// a connection of their own, so that rounds go on while the control loop is busy, and
// at a rate that no sensor is allowed.
type link interface {
	Messages() <-chan mqtt.Message
	Publish(topic string, payload []byte) error
	Online() bool
	Clustered() bool
	Close()
}

// Deadline returns how long an agent has for a reply. It is at most a third of the
// plan timeout, which leaves the plan time to go on without the agent.
func Deadline(site *config.Site) time.Duration {
	return min(maxDeadline, site.PlanTimeout/3)
}
