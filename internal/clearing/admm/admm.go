// Package admm clears a horizon without looking into the hubs: each solves its own
// problem, and they reach consensus on every trade and, with the feeder, on every
// net draw. This is Algorithm III-B of the pricing paper.
//
// docs/private.md describes the method, and where it departs from the paper.
package admm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// ErrLeftOut reports that a hub has dropped out, so that earlier clearings no longer
// hold. The solver can clear again without it.
var ErrLeftOut = errors.New("a hub has dropped out")

// Options is what a horizon starts from.
type Options struct {
	State, BaselineState []hub.State
	// Absent lists the hubs that do not trade, and Unreachable those of them whose
	// agents are not to be asked.
	Absent, Unreachable []int
	Agents              wire.Agents // nil if no hub is private
	Memory              *Memory     // nil for a cold start
}

// Solver coordinates the clearings of one horizon. Baseline comes first.
type Solver struct {
	community *community.Community
	steps     []forecast.Step
	members   []*member
	absent    []int
	agents    wire.Agents
	memory    *Memory
	proximal  bool // and not ADMM

	// These follow from the first round.
	operator            *dispatch.Operator
	sizeKW              []float64
	meanKW, toleranceKW float64

	baseline, traded *consensus
	clearings        int
	maxRounds        int
	dualTolerance    float64
	effort           dispatch.Effort
}

// NewSolver prepares to dispatch a community over some steps.
func NewSolver(c *community.Community, steps []forecast.Step, o Options) (*Solver, error) {
	s := &Solver{community: c, steps: steps, absent: o.Absent, agents: o.Agents, memory: o.Memory, maxRounds: maxRounds, dualTolerance: dualTolerance}
	if s.proximal = c.Site.Market.Clearing == "proximal"; s.proximal {
		s.maxRounds, s.dualTolerance = maxProximalRounds, proximalTolerance
	}
	for h, each := range c.Hubs {
		m := &member{name: each.Name, aloneKW: o.Memory.guessKW(h, steps)}
		switch {
		case !each.Private:
			m.local = NewHub(each, steps, h, o.State[h], o.BaselineState[h])
		case o.Agents == nil:
			return nil, c.CheckModelled()
		case slices.Contains(o.Unreachable, h):
			m.out = "its agent does not answer"
		}
		s.members = append(s.members, m)
	}
	return s, dispatch.CheckSize(len(c.Hubs), len(steps))
}

// Baseline returns the cheapest dispatch without trades.
func (s *Solver) Baseline(ctx context.Context) (*dispatch.Dispatch, error) {
	var d *dispatch.Dispatch
	err := s.survey(ctx)
	if err == nil {
		s.baseline = s.start(1)
		if s.memory.overlaps(s.steps) {
			s.memory.warm(s.baseline, s.memory.baseline, s.steps)
		}
		d, err = s.converge(ctx, s.baseline, task{networkCost: "none"})
	}
	if err != nil {
		return nil, fmt.Errorf("the baseline: %w", err)
	}
	for _, m := range s.members {
		m.baselineKW = m.netKW()
	}
	return d, nil
}

// Clear returns the cheapest dispatch with trades at the given rates. It starts
// where the last one ended.
func (s *Solver) Clear(ctx context.Context, rates trade.Rates) (*dispatch.Dispatch, error) {
	c := s.start(1 + len(s.members))
	switch {
	case s.traded != nil:
		(&Memory{steps: s.steps}).warm(c, s.traded, s.steps)
		c.firm = s.traded.firm
	case s.memory.overlaps(s.steps):
		s.memory.warm(c, s.memory.traded, s.steps)
	}
	s.traded = c
	s.clearings++
	d, err := s.converge(ctx, c, task{s.clearings, rates, s.community.Site.Market.NetworkCost})
	if err == nil {
		err = s.operator.Match(ctx, d, rates, c.rules, c.trading, s.meanKW)
	}
	if err != nil {
		return nil, fmt.Errorf("the clearing: %w", err)
	}
	if s.memory != nil {
		*s.memory = Memory{steps: s.steps, baseline: s.baseline, traded: c}
		for _, m := range s.members {
			s.memory.aloneKW = append(s.memory.aloneKW, m.aloneKW)
		}
	}
	return d, nil
}

// Resolution returns the change in a rate that is within the tolerance of prices.
// Both sides pay it.
func (s *Solver) Resolution() float64 { return s.dualTolerance * hub.Level(s.steps).Typical / 2 }

// LeftOut says by name why hubs have taken no part.
func (s *Solver) LeftOut() map[string]string {
	reasons := map[string]string{}
	for _, m := range s.members {
		if m.out != "" {
			reasons[m.name] = m.out
		}
	}
	return reasons
}

// Effort counts the rounds, and the solves in this process.
func (s *Solver) Effort() dispatch.Effort {
	e := s.effort
	for _, m := range s.members {
		if m.local != nil {
			e.Add(m.local.Effort)
		}
	}
	return e
}

// survey asks what each hub would draw by itself. That gives the first point, and
// the sizes by which penalties and tolerances are scaled.
func (s *Solver) survey(ctx context.Context) (err error) {
	zeros, r := make([]float64, len(s.steps)), s.round(0)
	r.Net = wire.Pull{KW: zeros, Price: zeros, Penalty: zeros}
	if _, err := s.ask(ctx, func(int) wire.Round { return r }); err != nil {
		return err
	}
	for _, m := range s.members {
		m.aloneKW, m.baselineKW = m.netKW(), m.netKW()
		s.sizeKW = append(s.sizeKW, floats.Norm(m.aloneKW, 2)/math.Sqrt(float64(len(s.steps))))
	}
	// A hub that draws little may still trade much.
	s.meanKW = max(floats.Sum(s.sizeKW)/float64(len(s.sizeKW)), leastSizeKW)
	rangeKW := dispatch.DeviceRanges(s.community)
	for h, m := range s.members {
		if s.sizeKW[h] = max(s.sizeKW[h], s.meanKW); m.local == nil {
			rangeKW[h] = 4 * s.sizeKW[h]
		}
	}
	s.toleranceKW = min(mostApartKW, mostApartShare*s.meanKW)
	s.operator, err = dispatch.NewOperator(s.community.Network, s.steps, rangeKW, s.toleranceKW/2, &s.effort)
	if g := s.community.Site.Market.GridPrice; err == nil && g != nil {
		s.operator.GridPrice = new(*g)
		if s.proximal { // the hubs mind the slope themselves
			s.operator.GridPrice.Slope = 0
		}
	}
	return err
}

// start returns a consensus at the baseline's draws, with no trades.
func (s *Solver) start(slots int) *consensus {
	trading := make([]bool, len(s.members))
	for h, m := range s.members {
		trading[h] = slots > 1 && m.out == "" && !slices.Contains(s.absent, h)
	}
	level := hub.Level(s.steps)
	c := newConsensus(len(s.steps), trading, s.community.Rules(), slots, newPenalties(len(s.steps), level.Typical, s.sizeKW))
	kw, price := split(c.point)
	for t, step := range s.steps {
		buy, sell := level.Retail(step.SitePrices())
		for h, m := range s.members {
			kw[c.net(t, h)] = m.baselineKW[t]
			for peer := range slots - 1 {
				price[c.trade(t, h, peer)] = sell + openingPrice*(buy-sell)
			}
		}
	}
	return c
}

// round returns what all hubs' rounds of a clearing share.
func (s *Solver) round(clearing int) wire.Round {
	r := wire.Round{Clearing: clearing, Times: []time.Time{s.steps[0].From}}
	for _, step := range s.steps {
		r.Times, r.Buy, r.Sell, r.Gas = append(r.Times, step.To), append(r.Buy, step.Buy), append(r.Sell, step.Sell), append(r.Gas, step.Gas)
	}
	return r
}
