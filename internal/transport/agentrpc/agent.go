package agentrpc

import (
	"encoding/json"
	"errors"
	"log/slog"
	"slices"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// maxSessions bounds the coordinators' lives whose latest request is remembered.
const maxSessions = 16

// Agent is one hub's answering side. It is not safe for concurrent use.
type Agent struct {
	link
	topics wire.Topics
	hub    string

	status string // the coordinator's; empty until it is known
	roster *wire.Roster
	listed bool
	latest []wire.ID // of each session, with the one last heard at the end
	reply  wire.Reply
}

// Join starts to join a broker as the agent of a site's one hub.
func Join(site *config.Site, access mqtt.Access, log *slog.Logger) (*Agent, error) {
	topics, hub := wire.Topics(site.Name), site.Hubs[0].Name
	link, err := mqtt.Dial(mqtt.Options{
		// With a fixed ID, a dead connection's will cannot come after the next one's greeting.
		Access: access, ClientID: "peerwatt-agent-" + site.Name + "~" + hub, MaxPayload: maxPayload, Log: log.With("link", "market"),
		Subscribe: []string{topics.Request(hub), topics.Roster(), topics.Status()},
		Presence:  &mqtt.Presence{Topic: topics.Agent(hub), Online: wire.Online, Offline: wire.Offline},
	})
	if err != nil {
		return nil, err
	}
	return &Agent{link: link, topics: topics, hub: hub}, nil
}

// Gone reports whether the coordinator is known to be offline.
func (a *Agent) Gone() bool { return a.status == wire.Offline }

// Unexpected reports whether a coordinator is online that commands the hub itself,
// or may do so.
func (a *Agent) Unexpected() bool {
	return a.status == wire.Online && !a.listed && (a.roster == nil || slices.Contains(a.roster.ModelledHubs, a.hub))
}

// Clock says which kind of time the coordinator keeps, if it expects this agent.
func (a *Agent) Clock() (external, known bool) {
	if a.status != wire.Online || !a.listed || a.roster == nil {
		return false, false
	}
	return a.roster.ExternalClock, true
}

// Receive returns the request in a message, if it holds a new one. One that has been
// answered gets the same reply again.
func (a *Agent) Receive(m mqtt.Message) (*wire.Request, error) {
	switch {
	case m.Connected || m.Refused != nil:
		return nil, m.Refused
	case m.Topic == a.topics.Status():
		a.status = string(m.Payload)
		return nil, nil
	case m.Topic == a.topics.Roster():
		var roster wire.Roster
		if json.Unmarshal(m.Payload, &roster) != nil {
			return nil, errors.New("the roster is malformed, and is ignored")
		}
		a.roster, a.listed = &roster, slices.Contains(roster.PrivateHubs, a.hub)
		return nil, nil
	}

	q := &wire.Request{}
	if json.Unmarshal(m.Payload, q) != nil || q.Session == "" || len(q.Session) > 100 || m.Retained {
		return nil, errors.New("the request is malformed or retained, and is ignored")
	}
	if q.ID == a.reply.ID {
		return nil, a.Reply(a.reply)
	}
	if i := slices.IndexFunc(a.latest, func(id wire.ID) bool { return id.Session == q.Session }); i >= 0 {
		if q.Number <= a.latest[i].Number {
			return nil, nil
		}
		a.latest = slices.Delete(a.latest, i, i+1)
	}
	a.latest = append(a.latest[max(len(a.latest)-maxSessions, 0):], q.ID)
	// A request outranks a will that came late, and a roster that was lost. A bill may
	// still come for a hub that is private no more.
	a.status, a.listed = wire.Online, a.listed || q.Bill == nil
	return q, nil
}

// Reply sends a reply, and keeps it for a repeated request.
func (a *Agent) Reply(r wire.Reply) error {
	a.reply = r
	return mqtt.SendJSON(a.Publish, a.topics.Reply(a.hub), r)
}

// Meter passes on the time and the counters of a state, and nothing else of it.
func (a *Agent) Meter(s wire.State) error {
	return mqtt.SendJSON(a.Publish, a.topics.Meter(a.hub), wire.State{Time: s.Time, Counters: s.Counters})
}
