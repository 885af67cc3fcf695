// Package sitemqtt is the daemon's side of a site's MQTT topics, its own and the mapped.
package sitemqtt

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/agentrpc"
	"github.com/peerwatt/peerwatt/internal/transport/mapping"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/payload"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Role says whose side of the topics a bus is.
type Role int

const (
	// Coordinator is the site's daemon. Only it has a status, and reaches the agents.
	Coordinator Role = iota
	// Listener hears what the coordinator does.
	Listener
	// Agent hears and commands its one hub.
	Agent
)

// Options says how to join a broker.
type Options struct {
	Access mqtt.Access
	Role   Role
	// Throttle is the clock by which message rates are limited, if they are.
	Throttle func() time.Time
	Log      *slog.Logger
}

// Client is not safe for concurrent use.
type Client struct {
	*mapping.Cache

	options   Options
	community *community.Community
	topics    wire.Topics
	link      *mqtt.Link
	agents    *agentrpc.Coordinator // nil where no hub can be private
	// keptAlive says when each keepalive was last sent, by topic.
	keptAlive map[string]time.Time
}

// Connect starts to join a broker, and keeps the status up to date until Close.
func Connect(c *community.Community, o Options) (*Client, error) {
	b := &Client{Cache: mapping.New(c.Site), options: o, community: c, topics: wire.Topics(c.Site.Name)}
	if err := b.dial(); err != nil {
		return nil, err
	}
	return b, nil
}

func (b *Client) dial() error {
	t, private := b.topics, b.community.Private()
	o := mqtt.Options{
		Access: b.options.Access, ClientID: "peerwatt-" + b.community.Site.Name, Throttle: b.options.Throttle, Log: b.options.Log,
		Subscribe: b.subscriptions(),
	}
	// A fixed ID lets a restarted daemon replace its dead connection, before that one's
	// will can come late. A hub could use it to do the same, where that is not needed.
	if b.options.Role != Coordinator || o.Access.URL == "" {
		o.ClientID = "peerwatt-" + rand.Text()[:14]
	}
	if b.options.Role == Coordinator {
		o.Presence = &mqtt.Presence{Topic: t.Status(), Online: wire.Online, Offline: wire.Offline}
	}
	b.Greet()
	link, err := mqtt.Dial(o)
	if err != nil {
		return err
	}
	if b.link = link; b.options.Role == Coordinator && b.community.Site.Market.Clearing != "central" {
		b.agents, err = agentrpc.Coordinate(b.community.Site, private, o.Access, o.Log)
	}
	return err
}

// subscriptions leaves out the states of private hubs.
func (b *Client) subscriptions() []string {
	t, hubs := b.topics, b.community.Hubs
	topics := []string{t.State(wire.AnyHub), t.Meter(wire.AnyHub), t.Feeder(), t.Clock()}
	if b.options.Role == Agent {
		topics = []string{t.State(hubs[0].Name), t.Meter(hubs[0].Name), t.Clock()}
	} else if b.community.Private() != nil {
		topics = topics[1:]
		for _, h := range hubs {
			if !h.Private {
				topics = append(topics, t.State(h.Name))
			}
		}
	}
	for _, fed := range b.community.Forecast.Feeds() {
		if fed.Spec.Feed.Provider == "mqtt" && b.options.Role != Listener {
			topics = append(topics, t.Forecast(fed.Name))
		}
	}
	return append(topics, b.Topics()...)
}

// Change follows a changed site. If it returns true, the topics have changed too,
// and it takes a Redial to hear them.
func (b *Client) Change(c *community.Community) (redial bool) {
	board := mapping.New(c.Site)
	board.Inherit(b.Cache)
	old, topics := b.community, b.subscriptions()
	b.community, b.Cache = c, board
	b.Greet()
	return !slices.Equal(topics, b.subscriptions()) || !slices.Equal(old.Private(), c.Private()) ||
		old.Site.Market.Clearing != c.Site.Market.Clearing || b.agents != nil && agentrpc.Deadline(old.Site) != agentrpc.Deadline(c.Site)
}

// Redial joins a broker again after Close.
func (b *Client) Redial(a mqtt.Access) error {
	b.options.Access = a
	return b.dial()
}

// Greet makes every keepalive due, as a new connection calls for.
func (b *Client) Greet() { b.keptAlive = map[string]time.Time{} }

// Messages delivers what arrives.
func (b *Client) Messages() <-chan mqtt.Message { return b.link.Messages() }

// Online reports whether there is a connection to the broker.
func (b *Client) Online() bool { return b.link.Online() }

// Decode reads a message on one of the site's own topics. A retained one counts
// only if it says when it was true, and a retained tick never does.
func (b *Client) Decode(m mqtt.Message) (r wire.Report, err error) {
	data, err := payload.JSON(m.Payload)
	if err != nil {
		return r, err
	}
	switch m.Topic {
	case b.topics.Clock():
		var tick wire.Clock
		err = json.Unmarshal(data, &tick)
		if r.Kind, r.Time = wire.Tick, tick.Time; err == nil && (tick.Time.IsZero() || m.Retained) {
			return r, errors.New("a tick needs a time, and must not be retained")
		}
	case b.topics.Feeder():
		var feeder wire.FeederState
		err = json.Unmarshal(data, &feeder)
		r.Kind, r.Time, r.FeederImportKW = wire.FeederReport, feeder.Time, feeder.ImportKW
	default:
		err = json.Unmarshal(data, &r.State)
		if r.Kind, r.Hub = wire.HubReport, b.topics.Hub(m.Topic); b.community.HubIndex(r.Hub) < 0 {
			return r, fmt.Errorf("the site has no hub %.100q", r.Hub)
		}
	}
	switch r.Time = r.Time.UTC(); {
	case err != nil:
		return r, explain(err)
	case m.Retained && r.Time.IsZero():
		return r, errors.New("a retained message without a time is of unknown age")
	case !r.Time.IsZero() && (r.Time.Year() < 1970 || r.Time.Year() > 2200):
		return r, errors.New("its time must lie between 1970 and 2200")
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
		return errors.New("devices must hold JSON objects by name")
	case isType || isSyntax:
		return errors.New("the payload is not a JSON object")
	}
	return errors.New("its time must be in RFC 3339 with a zone, such as 2025-01-31T14:00:00Z")
}

// SendStatement publishes the JSON of a period's statement.
func (b *Client) SendStatement(statement json.RawMessage) error {
	return b.link.Publish(b.topics.Statement(), statement)
}

// SendHealth publishes the coordinator's health, retained. An agent's is its own.
func (b *Client) SendHealth(h wire.Health) error {
	if b.options.Role != Coordinator {
		return nil
	}
	return mqtt.SendJSON(b.link.Retain, b.topics.Health(), h)
}

// Close sets the status to offline and leaves the broker.
func (b *Client) Close() {
	if b.link.Close(); b.agents != nil {
		b.agents.Close()
		b.agents = nil
	}
}
