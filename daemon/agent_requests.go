package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/agentrpc"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

// longestSilence is how long a coordinator may say nothing while it waits for others: a quarter
// more than it waits for a reply, and two waits for the hubs' states.
func (a *agent) longestSilence() time.Duration {
	replyTime := max(a.replyTime, agentrpc.Deadline(a.community.Site))
	return replyTime*5/4 + 2*stateWait
}

// onOrderTimeout gives up on the order, unless the coordinator has spoken in the meantime. The
// coordinator's will does not end the wait sooner, as a will also comes when it only fails over.
func (a *agent) onOrderTimeout(ctx context.Context) {
	silence := a.clock.Now().Sub(a.heard) // negative if the clock was set back
	if silence >= 0 && silence < a.longestSilence() {
		a.orderTimer = a.clock.After(a.longestSilence() - silence)
		return
	}
	a.coordinatorLost = true
	a.release(ctx)
}

// onRequest takes a message from the coordinator.
func (a *agent) onRequest(ctx context.Context, m mqtt.Message) {
	request, err := a.market.Receive(m)
	a.faults.sending(m.Topic, err)
	if external, known := a.market.Clock(); known {
		a.followClock(external)
	}
	if request == nil {
		return
	}
	a.heard = a.clock.Now()
	a.coordinatorLost = false
	if request.WithinSeconds > 0 {
		seconds := min(request.WithinSeconds, a.community.Site.Step.Seconds()/2)
		a.replyTime = time.Duration(seconds * float64(time.Second))
	}
	a.serve(ctx, request)
}

// followClock takes up the coordinator's kind of clock. That forgets the steps taken by the other
// kind, so it is refused if a ledger holds some.
func (a *agent) followClock(external bool) {
	if external == a.ExternalClock {
		return
	}
	if a.journal.durable() && !a.beforeFirstStep() {
		const fault = "the coordinator keeps another kind of time than this data folder; use a new folder to join it"
		a.faults.add("the clock", errors.New(fault))
		return
	}
	a.Logger.Info("following the coordinator's clock", "external", external)
	a.ExternalClock = external
	a.orderTimer = nil
	a.forwarded = map[string]time.Time{}
	a.resume(a.community, mpc.Checkpoint{})
	a.journal.noteAbandoned()
	a.setPace()
	if a.link.Online() {
		a.pace.onConnect()
	}
}

func (a *agent) serve(ctx context.Context, request *wire.Request) {
	a.early = nil
	switch {
	case request.Round != nil && a.beforeFirstStep() && !a.link.Online():
		a.reply(wire.Reply{ID: request.ID, Declined: "it has not reached its devices"})
	case a.hub.Early(*request):
		a.early = request
	case request.Order != nil:
		a.follow(ctx, *request.Order)
	default:
		a.answer(ctx, *request)
	}
}

func (a *agent) answer(ctx context.Context, request wire.Request) {
	var reply wire.Reply
	var err error
	a.withPulse(func() {
		ctx, cancel := context.WithTimeout(ctx, a.longestSilence())
		defer cancel()
		reply, err = a.hub.Answer(ctx, a.pace.now(), request)
	})
	a.faults.add("a round", err)
	if reply.Saving != nil { // the steps that a saving covers are on record before it is told
		a.journal.noteChange()
		a.save(ctx)
	}
	a.reply(reply)
}

func (a *agent) reply(r wire.Reply) { a.faults.sending("sending a reply", a.market.Reply(r)) }

func (a *agent) follow(ctx context.Context, order wire.Order) {
	if !order.To.Equal(a.hub.Next()) {
		return // it is late
	}
	changed, warnings, err := a.hub.Follow(order)
	a.faults.add("an order", err)
	for _, warning := range warnings {
		a.Logger.Warn("plan", "warning", warning)
	}
	if changed {
		a.journal.noteRevised()
	}
	if changed || a.orderTimer != nil {
		a.release(ctx)
	}
}
