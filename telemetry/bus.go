// Package telemetry connects the controller to the world: to the hubs over MQTT,
// and to InfluxDB.
package telemetry

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"

	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/mqtt"
	"github.com/peerwatt/peerwatt/internal/wire"
)

// Bus is the daemon's side of a site's MQTT topics.
type Bus struct {
	community *community.Community
	topics    wire.Topics
	link      *mqtt.Link
}

// Connect joins a broker, and keeps the status topic up to date until Close.
func Connect(c *community.Community, brokerURL string, log *slog.Logger) (*Bus, error) {
	topics := wire.Topics(c.Site.Name)
	link, err := mqtt.Dial(mqtt.Options{
		URL: brokerURL, ClientID: "peerwatt-" + c.Site.Name, Log: log,
		Subscribe: []string{topics.State(wire.AnyHub), topics.Meter(wire.AnyHub), topics.Feeder(), topics.Clock()},
		Presence:  &mqtt.Presence{Topic: topics.Status(), Online: wire.Online, Offline: wire.Offline},
	})
	if err != nil {
		return nil, err
	}
	return &Bus{c, topics, link}, nil
}

// Messages delivers what arrives, for Decode.
func (b *Bus) Messages() <-chan mqtt.Message { return b.link.Messages() }

// Decode reads a message. A retained one counts only if it says when it was
// true, and a retained tick never does.
func (b *Bus) Decode(m mqtt.Message) (wire.Report, error) {
	var r wire.Report
	var err error
	switch m.Topic {
	case b.topics.Clock():
		var tick wire.Clock
		err = json.Unmarshal(m.Payload, &tick)
		if r.Kind, r.Time = wire.Tick, tick.Time; err == nil && (tick.Time.IsZero() || m.Retained) {
			return r, errors.New("a tick needs a time, and must not be retained")
		}
	case b.topics.Feeder():
		var feeder wire.FeederState
		err = json.Unmarshal(m.Payload, &feeder)
		r.Kind, r.Time, r.FeederImportKW = wire.FeederReport, feeder.Time, feeder.ImportKW
	default:
		err = json.Unmarshal(m.Payload, &r.State)
		if r.Kind, r.Hub = wire.HubReport, b.topics.Hub(m.Topic); b.community.HubIndex(r.Hub) < 0 {
			return r, fmt.Errorf("the site has no hub %q", r.Hub)
		}
	}
	if err != nil {
		return r, explain(err)
	}
	if m.Retained && r.Time.IsZero() {
		return r, errors.New("a retained message without a time is of unknown age")
	}
	return r, nil
}

// explain words why a payload did not decode. It quotes none of it, so that a
// fault that recurs reads the same and is logged once.
func explain(err error) error {
	misplaced, isType := errors.AsType[*json.UnmarshalTypeError](err)
	_, isSyntax := errors.AsType[*json.SyntaxError](err)
	switch {
	case isType && misplaced.Field != "":
		return fmt.Errorf("%s must hold JSON objects by name", misplaced.Field)
	case isType || isSyntax:
		return errors.New("the payload is not a JSON object")
	}
	return errors.New("its time must be in RFC 3339 with a zone, such as 2025-01-31T14:00:00Z")
}

// SendSetpoints publishes one setpoint for each hub.
func (b *Bus) SendSetpoints(setpoints []wire.Setpoint) error {
	for h, setpoint := range setpoints {
		if err := mqtt.PublishJSON(b.link, b.topics.Setpoint(b.community.Hubs[h].Name), setpoint); err != nil {
			return err
		}
	}
	return nil
}

// SendStatement publishes a period's statement.
func (b *Bus) SendStatement(s ledger.Statement) error {
	return mqtt.PublishJSON(b.link, b.topics.Statement(), s)
}

// Close sets the status to offline and leaves the broker.
func (b *Bus) Close() { b.link.Close() }
