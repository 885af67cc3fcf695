package training

import (
	"context"
	"slices"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/model/hub"
)

// policy returns what the hubs do in a situation's first step.
type policy func(ctx context.Context, s lookahead.Situation) (dispatch.Step, error)

// policy returns the look-ahead policy with a name. Only the learned policy needs a model.
func (e *episode) policy(name string, model *lookahead.Model) policy {
	return func(ctx context.Context, s lookahead.Situation) (dispatch.Step, error) {
		s = e.prepare(name, s)
		var futurePrices [][]float64
		if name == lookahead.Learned {
			futurePrices = model.Prices(s)
		}
		clearing, err := e.clear(ctx, s, futurePrices)
		if err != nil {
			return dispatch.Step{}, err
		}
		return clearing.Steps[0], nil
	}
}

// prepare returns a situation as the named policy sees it. No policy expects a session after the
// episode's days, as none will come.
func (e *episode) prepare(name string, s lookahead.Situation) lookahead.Situation {
	s.States = lookahead.Prepare(e.Site, name, s.States, s.Steps)
	tooLate := func(session hub.Session) bool { return !session.Arrival.Before(e.arrivalsEnd) }
	for _, state := range s.States {
		for i := range state {
			state[i].Coming = slices.DeleteFunc(state[i].Coming, tooLate)
		}
	}
	return s
}

// hindsight clears a situation with the sessions that are really to come.
func (e *episode) hindsight(ctx context.Context, s lookahead.Situation) (*dispatch.Clearing, error) {
	s = e.prepare(lookahead.Announced, s)
	for _, session := range e.sessions {
		state := &s.States[session.hub][session.device]
		if session.Arrival.After(state.Session.Arrival) {
			state.Coming = append(state.Coming, session.Session)
		}
	}
	return e.clear(ctx, s, nil)
}

// clear clears all of a situation's steps. With futurePrices, which are by step and hub, it clears
// only the first step, and values the later ones at those prices.
func (e *episode) clear(
	ctx context.Context, s lookahead.Situation, futurePrices [][]float64,
) (*dispatch.Clearing, error) {
	solver, err := dispatch.NewSolver(e.Community, s.Steps)
	if err != nil {
		return nil, err
	}
	if futurePrices != nil {
		return solver.ClearPresent(ctx, s.States, e.rates, futurePrices)
	}
	return solver.Clear(ctx, s.States, e.rates)
}
