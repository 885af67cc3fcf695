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
	// out says why it has been left out, if it has.
	out      string
	proposal wire.Proposal // its latest
	// aloneKW is what it draws without regard to the feeder, as it does once it is out.
	aloneKW, baselineKW []float64
}

// ask puts a round to each hub that is still in, and keeps their proposals. Hubs
// with a model here solve in this process, while the agents solve elsewhere. It
// reports whether some agent gave none, and is now out.
func (s *Solver) ask(ctx context.Context, round func(hub int) wire.Round) (lost bool, err error) {
	var solving sync.WaitGroup
	requests, errs := map[string]wire.Request{}, make([]error, len(s.members))
	for h, m := range s.members {
		switch r := round(h); {
		case m.out != "":
		case m.local == nil:
			requests[m.name] = wire.Request{Round: &r}
		default:
			solving.Go(func() {
				if m.proposal, errs[h] = m.local.Propose(ctx, r); errs[h] != nil {
					errs[h] = fmt.Errorf("hub %s: %w", m.name, errs[h])
				}
			})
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
		switch reply, answered := replies[m.name]; {
		case !answered:
			m.out, lost = "its agent did not answer in time", true
		case reply.Declined != "":
			m.out, lost = fmt.Sprintf("its agent declined with %.200q", reply.Declined), true
		default:
			m.proposal = *reply.Proposal
		}
	}
	return lost, errors.Join(errs...)
}

// netKW returns the hub's draws by step.
func (m *member) netKW() []float64 {
	if m.out != "" {
		return m.aloneKW
	}
	return m.proposal.NetKW
}
