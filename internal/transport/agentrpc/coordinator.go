package agentrpc

import (
	"context"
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
	// repeatEvery is how often a request without a reply is sent again.
	repeatEvery = 500 * time.Millisecond
	// An agent that is offline, or missed its last deadline, is waited for this long.
	doubtfulWait = 2 * time.Second
	// In a cluster, an agent can be offline for so long while it fails over.
	failoverWait = 10 * time.Second
)

// Coordinator is the asking side. Ask and Order must not be called concurrently.
type Coordinator struct {
	link     link
	topics   wire.Topics
	deadline time.Duration
	log      *slog.Logger
	id       wire.ID

	// mutex guards the agents, which the listener writes to.
	mutex    sync.Mutex
	agents   map[string]*remote
	answered chan struct{} // nudges Ask
	stop     chan struct{}
	done     chan struct{}
}

// remote is what is known of one agent.
type remote struct {
	// doubtful is from when it counts as missing, and zero if it has spoken since.
	doubtful time.Time
	asked    *wire.Request
	reply    *wire.Reply
	// order is the latest, for an agent that comes online after it.
	order      *wire.Request
	complained bool
}

// Coordinate starts to join a broker, to reach the agents of the named hubs.
func Coordinate(site *config.Site, hubs []string, access mqtt.Access, log *slog.Logger) (*Coordinator, error) {
	topics := wire.Topics(site.Name)
	link, err := mqtt.Dial(mqtt.Options{
		Access: access, ClientID: "peerwatt-rounds-" + rand.Text()[:7], MaxPayload: maxPayload, Log: log.With("link", "market"),
		Subscribe: []string{topics.Reply(wire.AnyHub), topics.Agent(wire.AnyHub)},
	})
	if err != nil {
		return nil, err
	}
	return newCoordinator(link, topics, hubs, Deadline(site), log), nil
}

func newCoordinator(link link, topics wire.Topics, hubs []string, deadline time.Duration, log *slog.Logger) *Coordinator {
	c := &Coordinator{
		link: link, topics: topics, deadline: deadline, log: log, id: wire.ID{Session: rand.Text()[:12]},
		agents: map[string]*remote{}, answered: make(chan struct{}, 1), stop: make(chan struct{}), done: make(chan struct{}),
	}
	for _, hub := range hubs {
		c.agents[hub] = &remote{doubtful: time.Now()}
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

// listen drains the link at all times, so that nothing unasked for piles up.
func (c *Coordinator) listen() {
	defer close(c.done)
	for {
		select {
		case <-c.stop:
			return
		case m := <-c.link.Messages():
			hub := c.topics.Hub(m.Topic)
			if order := c.receive(hub, m); order != nil {
				_ = c.send(hub, *order) // it is repeated anyway
			}
		}
	}
}

// receive returns the order that a hub has missed, if it has.
func (c *Coordinator) receive(hub string, m mqtt.Message) (missed *wire.Request) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	agent := c.agents[hub]
	if agent == nil {
		return nil
	}
	if m.Topic == c.topics.Agent(hub) {
		switch {
		case string(m.Payload) == wire.Online:
			agent.doubtful, missed = time.Time{}, agent.order
		case c.link.Clustered():
			agent.doubtful = time.Now().Add(failoverWait)
		default:
			agent.doubtful = time.Now()
		}
		return missed
	}

	var reply wire.Reply
	err := json.Unmarshal(m.Payload, &reply)
	switch awaited := agent.asked != nil && reply.ID == agent.asked.ID; {
	case err == nil && awaited && reply.Answers(*agent.asked):
		agent.reply, agent.asked, agent.doubtful = &reply, nil, time.Time{}
		select {
		case c.answered <- struct{}{}:
		default:
		}
	case (err != nil || awaited) && !agent.complained:
		agent.complained = true
		c.log.Warn("a fault, logged only once", "in", m.Topic, "cause", "the reply is malformed, and is ignored")
	}
	return nil
}

func (c *Coordinator) send(hub string, q wire.Request) error {
	return mqtt.SendJSON(c.link.Publish, c.topics.Request(hub), q)
}

// Order sends a hub its order once.
func (c *Coordinator) Order(hub string, o wire.Order) error {
	c.id.Number++
	q := wire.Request{ID: c.id, Order: &o}
	c.mutex.Lock()
	c.agents[hub].order = &q
	c.mutex.Unlock()
	return c.send(hub, q)
}

// Ask is that of wire.Agents.
func (c *Coordinator) Ask(ctx context.Context, requests map[string]wire.Request) map[string]wire.Reply {
	began, repeat := time.Now(), time.NewTicker(repeatEvery)
	defer repeat.Stop()
	c.id.Number++
	c.mutex.Lock()
	for hub, q := range requests {
		if c.agents[hub] == nil { // it has been private
			c.agents[hub] = &remote{doubtful: time.Now()}
		}
		q.ID, q.WithinSeconds = c.id, c.deadline.Seconds()
		c.agents[hub].asked, c.agents[hub].reply = &q, nil
	}
	c.mutex.Unlock()

	for due, since := true, began; ctx.Err() == nil && time.Since(began) < c.deadline; {
		if !c.link.Online() { // an agent's silence says nothing meanwhile
			since = time.Now()
		}
		open := c.open(since)
		if len(open) == 0 {
			break
		}
		for hub, q := range open {
			if due && c.send(hub, q) != nil {
				break // until the link is back
			}
		}
		select {
		case <-ctx.Done():
		case <-c.answered:
			due = false
		case <-repeat.C:
			due = true
		}
	}

	c.mutex.Lock()
	defer c.mutex.Unlock()
	replies := map[string]wire.Reply{}
	for hub := range requests {
		agent := c.agents[hub]
		if agent.asked = nil; agent.reply != nil {
			replies[hub] = *agent.reply
		} else {
			agent.doubtful = time.Now()
		}
	}
	return replies
}

// open returns the unanswered requests, while one of them is still worth waiting for.
func (c *Coordinator) open(since time.Time) map[string]wire.Request {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	open, hopeful := map[string]wire.Request{}, false
	for hub, agent := range c.agents {
		if agent.asked != nil {
			open[hub] = *agent.asked
			hopeful = hopeful || agent.doubtful.IsZero() || min(time.Since(since), time.Since(agent.doubtful)) < doubtfulWait
		}
	}
	if !hopeful {
		return nil
	}
	return open
}
