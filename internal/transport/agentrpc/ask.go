package agentrpc

import (
	"context"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// resendInterval is how often a request without a reply is sent again.
	resendInterval = 500 * time.Millisecond
	// missingAgentWait is how long Ask waits for an agent that is offline, or that
	// missed its last deadline.
	missingAgentWait = 2 * time.Second
)

// Ask sends each named hub its request, and returns the valid replies that came in
// time, by hub. It implements wire.Agents.
func (c *Coordinator) Ask(ctx context.Context, requests map[string]wire.Request) map[string]wire.Reply {
	c.setPending(requests)
	c.sendUntilAnswered(ctx)
	return c.collectReplies(requests)
}

// setPending gives the requests their ID, and marks their replies as awaited.
func (c *Coordinator) setPending(requests map[string]wire.Request) {
	id := c.nextID()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for hub, request := range requests {
		agent := c.agents[hub]
		if agent == nil { // a hub that is private no more
			agent = &remoteAgent{missingFrom: time.Now()}
			c.agents[hub] = agent
		}
		request.ID = id
		request.WithinSeconds = c.deadline.Seconds()
		agent.pending = &request
		agent.reply = nil
	}
}

// sendUntilAnswered repeats the pending requests until no reply is worth waiting
// for, the deadline passes, or ctx ends.
func (c *Coordinator) sendUntilAnswered(ctx context.Context) {
	began := time.Now()
	resend := time.NewTicker(resendInterval)
	defer resend.Stop()

	waitingSince := began
	sendDue := true
	for ctx.Err() == nil && time.Since(began) < c.deadline {
		if !c.link.Online() { // an agent's silence says nothing meanwhile
			waitingSince = time.Now()
		}
		pending, worthWaiting := c.pendingRequests(waitingSince)
		if !worthWaiting {
			return
		}
		if sendDue {
			c.sendAll(pending)
		}
		select {
		case <-ctx.Done():
		case <-c.answered:
			sendDue = false
		case <-resend.C:
			sendDue = true
		}
	}
}

// pendingRequests returns the unanswered requests by hub, and whether any of their
// agents may still answer.
func (c *Coordinator) pendingRequests(waitingSince time.Time) (pending map[string]wire.Request, worthWaiting bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	pending = map[string]wire.Request{}
	for hub, agent := range c.agents {
		if agent.pending == nil {
			continue
		}
		pending[hub] = *agent.pending
		if agent.mayAnswer(waitingSince) {
			worthWaiting = true
		}
	}
	return pending, worthWaiting
}

// mayAnswer is false once an agent has been both missing and waited for, for
// missingAgentWait.
func (a *remoteAgent) mayAnswer(waitingSince time.Time) bool {
	if a.missingFrom.IsZero() {
		return true
	}
	return min(time.Since(waitingSince), time.Since(a.missingFrom)) < missingAgentWait
}

// sendAll stops at the first failure, as the rest would fail too until the link is back.
func (c *Coordinator) sendAll(requests map[string]wire.Request) {
	for hub, request := range requests {
		if err := c.send(hub, request); err != nil {
			return
		}
	}
}

// collectReplies ends the wait. An agent without a reply counts as missing from now.
func (c *Coordinator) collectReplies(requests map[string]wire.Request) map[string]wire.Reply {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	replies := map[string]wire.Reply{}
	for hub := range requests {
		agent := c.agents[hub]
		agent.pending = nil
		if agent.reply == nil {
			agent.missingFrom = time.Now()
			continue
		}
		replies[hub] = *agent.reply
	}
	return replies
}
