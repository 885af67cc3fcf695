package training

import (
	"context"
	"math/rand/v2"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
)

const (
	// rounds is how often a model is fitted. In the first round, hindsight steers the hubs. In each
	// later round the last model does, so that the next model also learns the prices of the states
	// that a model's mistakes lead to.
	rounds = 3
	// The first round gets one day in firstRoundDivisor, and the later rounds share the rest.
	firstRoundDivisor = 10
	// situationsPerDay is how many situations a later round solves in hindsight, in a mean day.
	// More would be too alike.
	situationsPerDay = 6
)

// Train fits a model to about the given number of sampled days.
func (s Study) Train(ctx context.Context, days int) (*lookahead.Model, error) {
	var model *lookahead.Model
	var examples lookahead.Examples
	for round := range rounds {
		from := sample{id: round, days: daysInRound(round, days), arrivalsFrom: s.Community.Site}
		byEpisode, err := mapEpisodes(s, from, func(e *episode, index int) (lookahead.Examples, error) {
			if round == 0 {
				return e.examplesUnderHindsight(ctx)
			}
			random := rand.New(rand.NewPCG(uint64(round), uint64(index)))
			return e.examplesUnderModel(ctx, model, random)
		})
		if err != nil {
			return nil, err
		}
		for _, found := range byEpisode {
			examples.Join(found)
		}
		model, err = lookahead.Fit(ctx, s.Community.Site, examples, s.Seed)
		if err != nil {
			return nil, err
		}
	}
	return model, nil
}

// daysInRound returns a round's part of the total days, and at least one.
func daysInRound(round, totalDays int) int {
	first := max(totalDays/firstRoundDivisor, 1)
	if round == 0 {
		return first
	}
	return max((totalDays-first)/(rounds-1), 1)
}

// examplesUnderHindsight lets hindsight steer the hubs, and takes examples from every situation.
func (e *episode) examplesUnderHindsight(ctx context.Context) (lookahead.Examples, error) {
	var examples lookahead.Examples
	_, err := e.simulate(ctx, func(ctx context.Context, s lookahead.Situation) (dispatch.Step, error) {
		best, err := e.hindsight(ctx, s)
		if err != nil {
			return dispatch.Step{}, err
		}
		if hasFuture(s) {
			examples.Add(e.prepare(lookahead.Learned, s), best.Prices())
		}
		return best.Steps[0], nil
	})
	return examples, err
}

// examplesUnderModel lets a model steer the hubs, and takes examples from situations picked at random.
func (e *episode) examplesUnderModel(
	ctx context.Context, model *lookahead.Model, random *rand.Rand,
) (lookahead.Examples, error) {
	var examples lookahead.Examples
	learned := e.policy(lookahead.Learned, model)
	stepsPerDay := int(day / e.Site.Step)
	_, err := e.simulate(ctx, func(ctx context.Context, s lookahead.Situation) (dispatch.Step, error) {
		picked := hasFuture(s) && random.IntN(stepsPerDay) < situationsPerDay
		if picked {
			best, err := e.hindsight(ctx, s)
			if err != nil {
				return dispatch.Step{}, err
			}
			examples.Add(e.prepare(lookahead.Learned, s), best.Prices())
		}
		return learned(ctx, s)
	})
	return examples, err
}

// hasFuture reports whether a situation has any step after the present one, and so any price to learn.
func hasFuture(s lookahead.Situation) bool { return len(s.Steps) > 1 }
