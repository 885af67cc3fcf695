package training

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
)

const (
	// In the first round hindsight itself acts. In the others the model so far does, so that
	// it also learns the prices of the states that its own mistakes lead to.
	rounds = 3
	// So many of a day's situations are solved in hindsight in those. More would be too alike.
	situationsADay = 6
)

// Check reports why a site cannot be studied, if it cannot.
func Check(site *config.Site) error {
	switch {
	case site.Horizon < 2*site.Step:
		return fmt.Errorf("%s: a look-ahead needs a horizon of several steps", site.Place("horizon"))
	case site.Market.GridPrice != nil:
		return fmt.Errorf("%s: a learned look-ahead takes future prices as given, so it cannot go with this", site.Place("market.grid_price"))
	case !slices.ContainsFunc(site.Hubs, func(h config.Hub) bool {
		return slices.ContainsFunc(h.Devices, func(d config.Device) bool { return d.Arrivals != nil })
	}):
		return fmt.Errorf("%s: no flexible_load has arrivals, so there are no days to sample", site.Place("hubs"))
	}
	return nil
}

// Train fits a model to about so many sampled days.
func (s Study) Train(ctx context.Context, days int) (model *lookahead.Model, err error) {
	var all lookahead.Examples
	first := max(days/10, 1)
	for round := range rounds {
		n := max((days-first)/(rounds-1), 1)
		if round == 0 {
			n = first
		}
		found, err := inWorlds(s, round, n, s.Community.Site, func(w *world, k int) (lookahead.Examples, error) {
			return w.examples(ctx, model, rand.New(rand.NewPCG(uint64(round), uint64(k))))
		})
		if err != nil {
			return nil, err
		}
		for _, e := range found {
			all.Join(e)
		}
		if model, err = lookahead.Fit(ctx, s.Community.Site, all, s.Seed); err != nil {
			return nil, err
		}
	}
	return model, nil
}

func (w *world) examples(ctx context.Context, model *lookahead.Model, random *rand.Rand) (e lookahead.Examples, err error) {
	_, err = w.play(ctx, func(ctx context.Context, s lookahead.Situation) (dispatch.Step, error) {
		if model == nil || len(s.Steps) > 1 && random.IntN(int(day/w.Site.Step)) < situationsADay {
			best, err := w.hindsight(ctx, s)
			if err != nil {
				return dispatch.Step{}, err
			}
			if len(s.Steps) > 1 {
				e.Add(w.prepared("learned", s), best.Prices())
			}
			if model == nil {
				return best.Steps[0], nil
			}
		}
		return w.policy("learned", model)(ctx, s)
	})
	return e, err
}
