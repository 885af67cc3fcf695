package mpc

import (
	"context"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Reach gives the controller its way to the private hubs' agents.
func (c *Controller) Reach(agents wire.Agents) { c.ledger.Agents = agents }

// rollCall finds the hubs that have been silent for their timeout, or whose agents
// do not answer. It reports whether the last plan no longer fits: they differ from
// the last step's, or an agent has lost that plan.
func (c *Controller) rollCall(ctx context.Context, now time.Time) (changed bool) {
	s, before, replies := &c.state, c.state.Missing, c.callAgents(ctx)
	s.Missing, c.unreachable = nil, nil
	for i, h := range c.community.Site.Hubs {
		reply, answered := replies[h.Name]
		if h.Private && !answered {
			c.unreachable = append(c.unreachable, i)
		}
		if silent := c.silent(i, now); silent || h.Private && !answered {
			s.Missing = append(s.Missing, h.Name)
		} else if h.Private && len(s.Plan) > 0 && !reply.Plan.Equal(s.Plan[0].Agreement.Plan) {
			changed = true
		}
	}
	return changed || !slices.Equal(before, s.Missing)
}

// silent gives a new hub its timeout to speak up.
func (c *Controller) silent(hub int, now time.Time) bool {
	h, heard := c.community.Site.Hubs[hub], c.state.Heard
	if heard[h.Name].IsZero() {
		heard[h.Name] = now
	}
	return now.Sub(heard[h.Name]) >= h.Timeout
}

func (c *Controller) callAgents(ctx context.Context) map[string]wire.Reply {
	requests := map[string]wire.Request{}
	for _, name := range c.community.Private() {
		requests[name] = wire.Request{}
	}
	if len(requests) == 0 || c.ledger.Agents == nil {
		return nil
	}
	return c.ledger.Agents.Ask(ctx, requests)
}

// leaveOut adds to the missing hubs, which stay in the site's order.
func (c *Controller) leaveOut(names []string) {
	var missing []string
	for _, h := range c.community.Hubs {
		if slices.Contains(names, h.Name) || slices.Contains(c.state.Missing, h.Name) {
			missing = append(missing, h.Name)
		}
	}
	c.state.Missing = missing
}

// Missing names the hubs that are out of trading for their silence.
func (c *Controller) Missing() []string { return c.state.Missing }

// Orders returns the latest step's for the private hubs, by hub.
func (c *Controller) Orders() map[string]wire.Order {
	orders, e := map[string]wire.Order{}, c.state.Current
	if e == nil || c.community.Private() == nil {
		return orders
	}
	start := c.ledger.PeriodStart()
	for _, name := range c.community.Private() {
		order := wire.Order{From: e.From, To: e.To, PeriodStart: start, PeriodEnd: e.PeriodEnd}
		if p := e.Hub(c.community.Hubs[c.community.HubIndex(name)]); p != nil && p.Private != nil && p.Private.Agreed {
			order.Agreement, order.Trades = e.Agreement, !p.Alone
		}
		orders[name] = order
	}
	return orders
}
