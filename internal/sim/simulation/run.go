package simulation

import (
	"cmp"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/mpc"
)

// run is what a simulation has while it runs, with a controller or without.
type run struct {
	Simulation
	community *community.Community
	hubs      *emulator.Emulator
	result    Result
}

// startHubs returns the site that the hubs play, and the hubs at the span's start.
func (s Simulation) startHubs(c *community.Community) (*community.Community, *emulator.Emulator, error) {
	truth := cmp.Or(s.Truth, c)
	if err := c.CheckModelled(); err != nil {
		return nil, nil, err
	}
	if err := s.Span.Check(truth); err != nil {
		return nil, nil, err
	}
	return truth, emulator.New(truth, s.Span.From, s.Errors), nil
}

// record takes the books that have become final. It asks for the state only if someone watches.
func (r *run) record(books ledger.Books, state func() mpc.Checkpoint) {
	r.result.Statements = append(r.result.Statements, books.Statements()...)
	if r.Watch != nil {
		r.Watch(r.hubs.Now(), state(), books)
	}
}

// addOwnCost adds the wear less the utility of the step that has just been played.
func (r *run) addOwnCost(played time.Duration) {
	for h := range r.community.Hubs {
		r.result.OwnCost += hub.OwnCost(r.hubs.Operations(h)) * played.Hours()
	}
}
