package agentrpc

import (
	"crypto/rand"
	"encoding/json"
	"log/slog"
	"sync"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// failoverWait is how long an agent can be offline while it moves to another node
	// of a cluster.
	failoverWait = 10 * time.Second
	// clientIDSuffixLength fills a client ID to the 23 bytes that every broker must take.
	clientIDSuffixLength = 7
	// sessionLength is the number of random characters that name a session.
	sessionLength = 12
)

// Coordinator is the asking side. Ask and Order must not be called concurrently.
type Coordinator struct {
	link     link
	topics   wire.Topics
	deadline time.Duration
	log      *slog.Logger
	lastID   wire.ID

	// mutex guards the agents, which the listen goroutine writes to.
	mutex  sync.Mutex
	agents map[string]*remoteAgent // by hub

	answered chan struct{} // wakes Ask when a reply has come
	stop     chan struct{}
	done     chan struct{}
}

// remoteAgent is what the coordinator knows of one agent.
type remoteAgent struct {
	// missingFrom is when the agent starts to count as missing. It is zero if the
	// agent has been heard from since.
	missingFrom time.Time
	pending     *wire.Request // nil unless a reply is awaited
	reply       *wire.Reply
	// lastOrder is kept for an agent that comes online after the order was sent.
	lastOrder       *wire.Request
	malformedLogged bool
}

// Coordinate starts to join a broker, to reach the agents of the named hubs.
func Coordinate(site *config.Site, hubs []string, access mqtt.Access, log *slog.Logger) (*Coordinator, error) {
	topics := wire.Topics(site.Name)
	link, err := mqtt.Dial(mqtt.Options{
		Access:     access,
		ClientID:   "peerwatt-rounds-" + rand.Text()[:clientIDSuffixLength],
		Subscribe:  []string{topics.Reply(wire.AnyHub), topics.Agent(wire.AnyHub)},
		MaxPayload: maxPayload,
		Log:        log.With("link", "market"),
	})
	if err != nil {
		return nil, err
	}
	return newCoordinator(link, topics, hubs, Deadline(site), log), nil
}

func newCoordinator(
	link link, topics wire.Topics, hubs []string, deadline time.Duration, log *slog.Logger,
) *Coordinator {
	c := &Coordinator{
		link:     link,
		topics:   topics,
		deadline: deadline,
		log:      log,
		lastID:   wire.ID{Session: rand.Text()[:sessionLength]},
		agents:   map[string]*remoteAgent{},
		answered: make(chan struct{}, 1),
		stop:     make(chan struct{}),
		done:     make(chan struct{}),
	}
	for _, hub := range hubs {
		c.agents[hub] = &remoteAgent{missingFrom: time.Now()}
	}
	go c.listen()
	return c
}

// Close leaves the broker.
func (c *Coordinator) Close() {
	close(c.stop)
	<-c.done
	c.link.Close()
}

// Order sends a hub its order once.
func (c *Coordinator) Order(hub string, order wire.Order) error {
	request := wire.Request{ID: c.nextID(), Order: &order}
	c.mutex.Lock()
	c.agents[hub].lastOrder = &request
	c.mutex.Unlock()
	return c.send(hub, request)
}

func (c *Coordinator) nextID() wire.ID {
	c.lastID.Number++
	return c.lastID
}

func (c *Coordinator) send(hub string, request wire.Request) error {
	return mqtt.SendJSON(c.link.Publish, c.topics.Request(hub), request)
}

// listen drains the link at all times, so that nothing unasked for piles up.
func (c *Coordinator) listen() {
	defer close(c.done)
	for {
		select {
		case <-c.stop:
			return
		case m := <-c.link.Messages():
			hub := c.topics.Hub(m.Topic)
			missedOrder := c.receive(hub, m)
			if missedOrder != nil {
				_ = c.send(hub, *missedOrder) // the daemon repeats its orders anyway
			}
		}
	}
}

// receive takes an agent's presence or reply. For an agent that has come online it
// returns the last order, which the agent may have missed.
func (c *Coordinator) receive(hub string, m mqtt.Message) (missedOrder *wire.Request) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	agent := c.agents[hub]
	if agent == nil {
		return nil
	}
	if m.Topic != c.topics.Agent(hub) {
		c.receiveReply(agent, m)
		return nil
	}
	if string(m.Payload) == wire.Online {
		agent.missingFrom = time.Time{}
		return agent.lastOrder
	}
	agent.missingFrom = time.Now()
	if c.link.Clustered() {
		agent.missingFrom = agent.missingFrom.Add(failoverWait)
	}
	return nil
}

// receiveReply keeps the reply that is awaited, and ignores any other. The caller
// holds the mutex.
func (c *Coordinator) receiveReply(agent *remoteAgent, m mqtt.Message) {
	var reply wire.Reply
	if err := json.Unmarshal(m.Payload, &reply); err != nil {
		c.logMalformed(agent, m.Topic)
		return
	}
	if agent.pending == nil || reply.ID != agent.pending.ID {
		return // late or repeated
	}
	if !reply.Answers(*agent.pending) {
		c.logMalformed(agent, m.Topic)
		return
	}
	agent.reply = &reply
	agent.pending = nil
	agent.missingFrom = time.Time{}
	select {
	case c.answered <- struct{}{}:
	default:
	}
}

func (c *Coordinator) logMalformed(agent *remoteAgent, topic string) {
	if agent.malformedLogged {
		return
	}
	agent.malformedLogged = true
	c.log.Warn("a fault, logged only once", "in", topic, "cause", "the reply is malformed, and is ignored")
}
