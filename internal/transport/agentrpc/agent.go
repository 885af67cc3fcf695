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

const (
	// maxSessions bounds the coordinator's earlier sessions whose latest request is
	// remembered.
	maxSessions = 16
	// maxSessionLength is the longest name of a session, in bytes.
	maxSessionLength = 100
)

// Agent is one hub's answering side. It is not safe for concurrent use.
type Agent struct {
	link
	topics wire.Topics
	hub    string

	coordinatorStatus string       // empty until it is known
	roster            *wire.Roster // nil until it is known
	// expected is set while the coordinator takes this hub for a private one.
	expected bool
	// latestIDs holds each session's latest request, with the session last heard at the end.
	latestIDs []wire.ID
	lastReply wire.Reply
}

// Join starts to join a broker as the agent of a site's one hub.
func Join(site *config.Site, access mqtt.Access, log *slog.Logger) (*Agent, error) {
	topics := wire.Topics(site.Name)
	hub := site.Hubs[0].Name
	link, err := mqtt.Dial(mqtt.Options{
		Access: access,
		// With a fixed ID, a dead connection's will cannot come after the next
		// connection has said that it is online.
		ClientID:   "peerwatt-agent-" + site.Name + "~" + hub,
		Subscribe:  []string{topics.Request(hub), topics.Roster(), topics.Status()},
		MaxPayload: maxPayload,
		Presence:   &mqtt.Presence{Topic: topics.Agent(hub), Online: wire.Online, Offline: wire.Offline},
		Log:        log.With("link", "market"),
	})
	if err != nil {
		return nil, err
	}
	return &Agent{link: link, topics: topics, hub: hub}, nil
}

// CoordinatorOffline reports whether the coordinator is known to be offline.
func (a *Agent) CoordinatorOffline() bool { return a.coordinatorStatus == wire.Offline }

// Unexpected reports whether a coordinator is online that commands the hub itself,
// or that may do so because its roster is unknown.
func (a *Agent) Unexpected() bool {
	if a.coordinatorStatus != wire.Online || a.expected {
		return false
	}
	return a.roster == nil || slices.Contains(a.roster.ModelledHubs, a.hub)
}

// Clock says whether the coordinator follows an external clock. That is known only
// while the coordinator is online and expects this agent.
func (a *Agent) Clock() (external, known bool) {
	if a.coordinatorStatus != wire.Online || !a.expected || a.roster == nil {
		return false, false
	}
	return a.roster.ExternalClock, true
}

// Receive returns the request in a message, if the message holds a new request. A
// repeat of the request last answered gets the same reply again.
func (a *Agent) Receive(m mqtt.Message) (*wire.Request, error) {
	switch {
	case m.Refused != nil:
		return nil, m.Refused
	case m.Connected:
		return nil, nil
	case m.Topic == a.topics.Status():
		a.coordinatorStatus = string(m.Payload)
		return nil, nil
	case m.Topic == a.topics.Roster():
		return nil, a.receiveRoster(m.Payload)
	}
	return a.receiveRequest(m)
}

func (a *Agent) receiveRoster(payload []byte) error {
	var roster wire.Roster
	if err := json.Unmarshal(payload, &roster); err != nil {
		return errors.New("the roster is malformed, and is ignored")
	}
	a.roster = &roster
	a.expected = slices.Contains(roster.PrivateHubs, a.hub)
	return nil
}

func (a *Agent) receiveRequest(m mqtt.Message) (*wire.Request, error) {
	var request wire.Request
	err := json.Unmarshal(m.Payload, &request)
	validSession := request.Session != "" && len(request.Session) <= maxSessionLength
	if err != nil || !validSession || m.Retained {
		return nil, errors.New("the request is malformed or retained, and is ignored")
	}
	if request.ID == a.lastReply.ID {
		return nil, a.Reply(a.lastReply)
	}
	if !a.isNew(request.ID) {
		return nil, nil
	}
	a.remember(request.ID)

	// A request outranks a will that came late, and a roster that was lost. A bill
	// proves less, as it may still come for a hub that is private no more.
	a.coordinatorStatus = wire.Online
	if request.Bill == nil {
		a.expected = true
	}
	return &request, nil
}

// isNew reports whether a request is later than all others of its session.
func (a *Agent) isNew(id wire.ID) bool {
	for _, latest := range a.latestIDs {
		if latest.Session == id.Session {
			return id.Number > latest.Number
		}
	}
	return true
}

// remember makes a request the latest of its session, and forgets the oldest sessions.
func (a *Agent) remember(id wire.ID) {
	a.latestIDs = slices.DeleteFunc(a.latestIDs, func(latest wire.ID) bool { return latest.Session == id.Session })
	if excess := len(a.latestIDs) - maxSessions; excess > 0 {
		a.latestIDs = a.latestIDs[excess:]
	}
	a.latestIDs = append(a.latestIDs, id)
}

// Reply sends a reply, and keeps it for a repeated request.
func (a *Agent) Reply(reply wire.Reply) error {
	a.lastReply = reply
	return mqtt.SendJSON(a.Publish, a.topics.Reply(a.hub), reply)
}

// SendMeter passes on the time and the counters of a state, and nothing else of it.
func (a *Agent) SendMeter(s wire.State) error {
	return mqtt.SendJSON(a.Publish, a.topics.Meter(a.hub), wire.State{Time: s.Time, Counters: s.Counters})
}
