package daemon

import (
	"context"
	"encoding/json"
	"io"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/present/plaintext"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// publish sends the setpoints that are on record. While the ledger cannot be
// written, the hubs get none.
func (r *runner) publish(ctx context.Context) {
	if a := r.agent; a != nil && a.waiting != nil && (!a.commanding || !a.unexpected()) {
		return
	}
	saved := r.save(ctx)
	switch {
	case r.agent.unexpected():
		r.agent.handOver()
	case r.recorded:
		r.order()
		r.command(r.controller.Setpoints())
	default:
		r.command(nil)
	}
	r.announce(saved)
	r.assess()
}

// command sends the setpoints that hold, and safe values for the rest.
func (r *runner) command(setpoints map[string]wire.Setpoint) {
	if r.DryRun {
		return
	}
	sent, err := r.bus.Command(setpoints, r.pace.now)
	if r.noteSent(sent); r.agent != nil {
		r.agent.commanding = true
	}
	r.tried("sending the setpoints", err)
}

// order sends the private hubs their orders, while those hold.
func (r *runner) order() {
	if now := r.pace.now(); r.DryRun || now.IsZero() || r.due(now) {
		return
	}
	sent, err := r.bus.Order(r.controller.Orders())
	r.noteSent(sent)
	r.tried("sending the orders", err)
}

func (r *runner) noteSent(sent bool) {
	r.sent, r.dirty = r.sent || sent, r.dirty || sent && r.savedUnsent
}

// save brings the store up to date, and returns the books that are new in it.
func (r *runner) save(ctx context.Context) (saved ledger.Books) {
	if !r.dirty {
		return saved
	}
	if r.store != nil {
		// Setpoints that are about to go out count as sent, which spares a commit.
		state := r.controller.Checkpoint()
		state.Unsent = !r.sent && !r.bus.Online()
		// A commit that is cut off leaves it unclear whether it happened.
		if r.ledgerErr = r.store.Save(context.WithoutCancel(ctx), state, r.unsaved); r.ledgerErr != nil {
			r.monitor.LedgerFailures.Inc()
			return saved
		}
		r.savedUnsent = state.Unsent
	}
	saved, r.unsaved, r.dirty, r.recorded = r.unsaved, ledger.Books{}, false, true
	return saved
}

// announce passes on what has become final.
func (r *runner) announce(books ledger.Books) {
	if r.DryRun {
		return
	}
	r.recorder.Books(books)
	for _, s := range books.Statements() {
		r.Logger.Info("settled", "from", s.From, "to", s.To)
		r.monitor.Statements.Inc()
		r.lastStatement = &s
		r.present()
		r.tried("printing a statement", r.print(s))
		r.tried("sending a statement", r.send(s))
	}
}

func (r *runner) send(s ledger.Statement) error {
	encoded, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return r.bus.SendStatement(encoded)
}

func (r *runner) print(s ledger.Statement) error {
	if r.JSON {
		return json.NewEncoder(r.Statements).Encode(s)
	}
	_, err := io.WriteString(r.Statements, plaintext.Statement(r.community.Site, s)+"\n")
	return err
}

// summarise gives Home Assistant each hub's price and saving so far. Those depend on
// the private hubs' savings, which are told only at a period's end.
func (r *runner) summarise(ctx context.Context) {
	if r.community.Site.MQTT.Discovery == "" || r.DryRun || r.community.Private() != nil {
		return
	}
	var soFar ledger.Settlement
	var err error
	r.watch(func() { soFar, _, err = r.controller.SoFar(ctx) })
	if err == nil {
		err = r.bus.SendSummaries(summaries(soFar))
	}
	if ctx.Err() == nil {
		r.tried("summing up the period", err)
	}
}

// logSetpoints shows what a dry run would have sent.
func (r *runner) logSetpoints() {
	setpoints := r.controller.Setpoints()
	for _, h := range r.community.Hubs {
		if s, ok := setpoints[h.Name]; ok {
			text, err := json.Marshal(s)
			r.tried("logging a setpoint", err)
			r.Logger.Info("dry run, so not sent", "hub", h.Name, "setpoint", string(text))
		}
	}
}
