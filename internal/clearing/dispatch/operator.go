package dispatch

import (
	"context"
	"fmt"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Operator is the feeder as an agent of a distributed clearing. It knows the hubs
// only by their draws.
type Operator struct {
	steps  []forecast.Step
	level  hub.PriceLevel
	feeder *feederModel // nil without a feeder
	effort *Effort
	// GridPrice, if set, counts in its proposals.
	GridPrice *config.GridPrice
}

// NewOperator takes a network, which may be nil, and by how much each hub can
// change its draw. It keeps a margin to the limits, so that hubs' draws which differ
// from its own by less are within them too. It counts its solves in effort.
func NewOperator(network *grid.Network, steps []forecast.Step, rangeKW []float64, marginKW float64, effort *Effort) (*Operator, error) {
	o := &Operator{steps: steps, level: hub.Level(steps), effort: effort}
	if network == nil {
		return o, nil
	}
	var err error
	o.feeder, err = newFeederModel(network, steps, rangeKW, marginKW)
	return o, err
}

// Limited reports whether some limit or the grid price has come into play in a step.
func (o *Operator) Limited(step int) bool {
	return o.GridPrice != nil && *o.GridPrice != (config.GridPrice{MinKW: -config.Unlimited, MaxKW: config.Unlimited}) || o.feeder != nil && len(o.feeder.steps[step].limits) > 0
}

// Propose returns the draws, by hub and step, that suit the feeder best under some
// pulls. A pull without penalties holds its hub's draw where it is. The solver's
// tolerance refers to a power of scaleKW.
func (o *Operator) Propose(ctx context.Context, networkCost string, pulls []wire.Pull, scaleKW float64) ([][]float64, error) {
	for round := 1; ; round++ {
		p, net := o.build(networkCost, pulls)
		p.Scale = o.level.Typical * scaleKW * float64(len(pulls)) * o.steps[len(o.steps)-1].To.Sub(o.steps[0].From).Hours()
		solution, err := p.Solve(ctx)
		if err != nil {
			return nil, fmt.Errorf("the feeder: %w", err)
		}
		o.effort.Count(solution)
		netKW := make([][]float64, len(pulls))
		for h, pull := range pulls {
			for i := range pull.KW {
				netKW[h] = append(netKW[h], solution.Value(net[i][h]))
			}
		}
		if o.feeder == nil {
			return netKW, nil
		}
		// Draws that collapse the feeder are only a proposal, and Check reports them.
		if refined, _ := o.feeder.check(o.drawing(netKW), solution, networkCost != "none", round < accurateRounds); !refined || round == maxRounds {
			return netKW, nil
		}
	}
}

func (o *Operator) build(networkCost string, pulls []wire.Pull) (p *qp.Problem, net [][]qp.Var) {
	p, net = &qp.Problem{}, make([][]qp.Var, len(o.steps))
	for i, step := range o.steps {
		for _, pull := range pulls {
			kw := p.Var(pull.KW[i], pull.KW[i])
			if pull.Penalty != nil {
				kw = p.Free()
				AddPull(p, kw, pull, i, step.Hours())
			}
			if net[i] = append(net[i], kw); networkCost == "imports" {
				p.Cost(kw, step.Buy*step.Hours())
			}
		}
		if addGridPrice(p, o.GridPrice, net[i], step, o.level); o.feeder != nil {
			o.feeder.steps[i].add(p, net[i], step, o.level, networkCost)
		}
	}
	return p, net
}

// AddPull adds one step of a pull on a power to the objective.
func AddPull(p *qp.Problem, kw qp.Var, pull wire.Pull, step int, hours float64) {
	p.Cost(kw, (pull.Price[step]-pull.Penalty[step]*pull.KW[step])*hours)
	p.Product(kw, kw, pull.Penalty[step]/2*hours)
}

// drawing returns steps in which the hubs draw so much, and nothing else is known.
func (o *Operator) drawing(netKW [][]float64) []Step {
	steps := make([]Step, len(o.steps))
	for i := range steps {
		steps[i].Step, steps[i].Operations = o.steps[i], make([][]hub.Operation, len(netKW))
		for _, kw := range netKW {
			steps[i].Meters = append(steps[i].Meters, trade.Steady(kw[i], 0))
		}
	}
	return steps
}

// Check returns the dispatch in which the hubs draw so much, by hub and step, with
// its AC flows and the limits that they breach. It reports whether the flows hold a
// surprise, which it has then learned from.
func (o *Operator) Check(netKW [][]float64) (d *Dispatch, surprised bool, err error) {
	d = &Dispatch{Steps: o.drawing(netKW)}
	if d.Warnings = totalWarnings(o.GridPrice, d.Steps); o.feeder == nil {
		return d, false, nil
	}
	if surprised, err = o.feeder.checkLimits(d.Steps, false); err != nil {
		return nil, surprised, err
	}
	d.Warnings = append(breachWarnings(d.Steps), d.Warnings...)
	return d, surprised, nil
}
