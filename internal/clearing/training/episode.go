// Package training fits a look-ahead to days that are solved in hindsight, and compares the
// policies for flexible loads on other days.
package training

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/platform/parallel"
)

const (
	day = 24 * time.Hour
	// runDays is how many days in a row are sampled together.
	runDays = 4
)

// Study says what days are sampled from: the site's series over some time, and its
// flexible loads' arrivals.
type Study struct {
	Community *community.Community
	From      time.Time
	Days      int
	Seed      uint64
	// Progress, if set, hears of each day that has been played. It is called concurrently.
	Progress func(days int)
}

// world is one run of days, with the sessions that come in it.
type world struct {
	*community.Community
	rates trade.Rates
	// No session arrives after closing. The steps go on until the last has left.
	closing  time.Time
	steps    []forecast.Step
	sessions [][][]hub.Session // by hub and device
}

// world draws the kth of some kind, from the arrivals of a site that may differ from the study's.
func (s Study) world(kind, k int, truth *config.Site) (*world, error) {
	c, days := s.Community, min(runDays, s.Days)
	from := s.From.Add(time.Duration(k%(s.Days/days)*days) * day)
	w := &world{Community: c, closing: from.Add(time.Duration(days) * day)}
	// A tariff is small beside the prices that are learned, so the floor will do for one that is chosen.
	rate := c.Site.Market.Tariff.Floor
	if tariff.Named(c.Site.Market.Tariff.Policy).Value == tariff.FlatRate {
		rate = c.Site.Market.Tariff.Value
	}
	w.rates = trade.Uniform(len(c.Hubs), rate)
	end := w.closing
	for h, each := range c.Hubs {
		w.sessions = append(w.sessions, make([][]hub.Session, len(each.Devices)))
		for i := range each.Devices {
			w.sessions[h][i] = lookahead.Draw(truth, h, i, s.Seed<<40|uint64(kind)<<32|uint64(k), from, w.closing)
			for _, session := range w.sessions[h][i] {
				end = slices.MaxFunc([]time.Time{end, session.Deadline}, time.Time.Compare)
			}
		}
	}
	times := []time.Time{from}
	for last := from; last.Before(end); times = append(times, last) {
		last = last.Add(c.Site.Step)
	}
	var err error
	w.steps, _, err = c.Forecast.Steps(times)
	return w, err
}

// policy returns what the hubs do in a situation's first step.
type policy func(ctx context.Context, s lookahead.Situation) (dispatch.Step, error)

// play runs a policy through a world, step by step. Its situations have the announced sessions only.
func (w *world) play(ctx context.Context, p policy) (done []dispatch.Step, err error) {
	states, horizon := w.StartStates(), int(w.Site.Horizon/w.Site.Step)
	for t, now := range w.steps {
		w.each(func(h, i int, s hub.Session) {
			if !s.Arrival.After(now.From) && s.Arrival.After(states[h][i].Session.Arrival) {
				states[h][i] = hub.DeviceState{Session: s}
			}
		})
		step, err := p(ctx, lookahead.Situation{Site: w.Site, Hubs: w.Hubs, States: states, Steps: w.steps[t:min(t+horizon, len(w.steps))]})
		if err != nil {
			return nil, err
		}
		for h, each := range w.Hubs {
			states[h] = each.Advance(states[h], step.Operations[h], now)
		}
		done = append(done, step)
	}
	return done, nil
}

func (w *world) each(visit func(h, i int, s hub.Session)) {
	for h, devices := range w.sessions {
		for i, sessions := range devices {
			for _, s := range sessions {
				visit(h, i, s)
			}
		}
	}
}

// prepared returns a situation as one of the site's policies sees it.
func (w *world) prepared(name string, s lookahead.Situation) lookahead.Situation {
	s.States = lookahead.Prepare(w.Site, name, s.States, s.Steps)
	for _, state := range s.States {
		for i := range state {
			state[i].Coming = slices.DeleteFunc(state[i].Coming, func(c hub.Session) bool { return !c.Arrival.Before(w.closing) })
		}
	}
	return s
}

// hindsight clears a situation with the sessions that are really to come.
func (w *world) hindsight(ctx context.Context, s lookahead.Situation) (*dispatch.Clearing, error) {
	s = w.prepared("announced", s)
	w.each(func(h, i int, session hub.Session) {
		if state := &s.States[h][i]; session.Arrival.After(state.Session.Arrival) {
			state.Coming = append(state.Coming, session)
		}
	})
	return w.clear(ctx, s, nil)
}

// clear clears all steps, unless it has prices for the later ones.
func (w *world) clear(ctx context.Context, s lookahead.Situation, prices [][]float64) (*dispatch.Clearing, error) {
	solver, err := dispatch.NewSolver(w.Community, s.Steps)
	if err != nil {
		return nil, err
	}
	if prices != nil {
		return solver.ClearPresent(ctx, s.States, w.rates, prices)
	}
	return solver.Clear(ctx, s.States, w.rates)
}

// policy returns one of the site's. Only learned needs a model.
func (w *world) policy(name string, model *lookahead.Model) policy {
	return func(ctx context.Context, s lookahead.Situation) (dispatch.Step, error) {
		var prices [][]float64
		if s = w.prepared(name, s); name == "learned" {
			prices = model.Prices(s)
		}
		c, err := w.clear(ctx, s, prices)
		if err != nil {
			return dispatch.Step{}, err
		}
		return c.Steps[0], nil
	}
}

// inWorlds does some work in enough worlds for so many days, on all cores. The results are
// in the worlds' order.
func inWorlds[R lookahead.Examples | []tally](s Study, kind, days int, truth *config.Site, work func(w *world, k int) (R, error)) ([]R, error) {
	each := min(runDays, s.Days)
	results := make([]R, (days+each-1)/each)
	var failed atomic.Bool
	err := parallel.Try(len(results), func(k int) error {
		if failed.Load() {
			return nil
		}
		w, err := s.world(kind, k, truth)
		if err == nil {
			results[k], err = work(w, k)
		}
		if err != nil {
			failed.Store(true)
		} else if s.Progress != nil {
			s.Progress(each)
		}
		return err
	})
	return results, err
}
