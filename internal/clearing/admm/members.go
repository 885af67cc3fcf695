package admm

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// member is a hub as the coordinator sees it.
type member struct {
	name  string
	local *Hub // nil for a private hub
	// leftOutReason is empty while the hub takes part.
	leftOutReason string
	proposal      wire.Proposal // the latest
	// aloneKW is what the hub draws in each step without regard to the feeder. A hub that is
	// left out is taken to draw that much.
	aloneKW    []float64
	baselineKW []float64
}

func (m *member) isLeftOut() bool { return m.leftOutReason != "" }

// netKW returns the hub's draws by step.
func (m *member) netKW() []float64 {
	if m.isLeftOut() {
		return m.aloneKW
	}
	return m.proposal.NetKW
}

// ask puts its round to each hub that still takes part, and keeps the proposals. Hubs
// with a model here solve in this process, while the agents solve elsewhere. It
// reports whether some agent gave no proposal, so that its hub is left out from here on.
func (s *Solver) ask(ctx context.Context, rounds []wire.Round) (droppedOut bool, err error) {
	var solving sync.WaitGroup
	errs := make([]error, len(s.members))
	requests := map[string]wire.Request{}
	for h, m := range s.members {
		if m.isLeftOut() {
			continue
		}
		if m.local == nil {
			requests[m.name] = wire.Request{Round: &rounds[h]}
		} else {
			solving.Go(func() { errs[h] = m.solveLocally(ctx, rounds[h]) })
		}
	}
	var replies map[string]wire.Reply
	if len(requests) > 0 {
		replies = s.agents.Ask(ctx, requests)
	}
	solving.Wait()
	if err := ctx.Err(); err != nil {
		return false, err
	}

	for _, m := range s.members {
		if _, asked := requests[m.name]; !asked {
			continue
		}
		m.takeReply(replies)
		if m.isLeftOut() {
			droppedOut = true
		}
	}
	return droppedOut, errors.Join(errs...)
}

func (m *member) solveLocally(ctx context.Context, r wire.Round) error {
	proposal, err := m.local.Propose(ctx, r)
	m.proposal = proposal
	if err != nil {
		return fmt.Errorf("hub %s: %w", m.name, err)
	}
	return nil
}

// takeReply keeps the proposal of the hub's agent, or leaves the hub out if there is none.
func (m *member) takeReply(replies map[string]wire.Reply) {
	reply, answered := replies[m.name]
	switch {
	case !answered:
		m.leftOutReason = "its agent did not answer in time"
	case reply.Declined != "":
		m.leftOutReason = fmt.Sprintf("its agent declined with %.200q", reply.Declined)
	default:
		m.proposal = *reply.Proposal
	}
}
