package dispatch

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/platform/parallel"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// The loss model is refined until it is this close to the AC losses, as a share
// of them. What its error costs is of second order, so a tie-break needs little.
const (
	tieBreakLossTolerance = 0.02
	pricedLossTolerance   = 1e-4
)

// feederModel is the optimiser's picture of the feeder.
type feederModel struct {
	network *grid.Network
	steps   []localModel
}

// localModel pictures one step, around an AC flow.
type localModel struct {
	segments *grid.Segments
	rangeKW  []float64 // by how much each hub can change its draw, at most
	marginKW float64   // by which the limits are drawn in
	drawKW   []float64
	flow     *grid.Flow
	factors  []float64 // marginal losses
	limits   []*limitModel

	linkKW []qp.Var // in the problem built last: each link's change of flow
}

// DeviceRanges returns by how much each hub can change its draw, at most.
func DeviceRanges(c *community.Community) []float64 {
	rangeKW := make([]float64, len(c.Hubs))
	for h, each := range c.Hubs {
		for _, d := range each.Devices {
			if d.Electric {
				rangeKW[h] += 2 * d.RatingKW // a store goes both ways
			}
		}
	}
	return rangeKW
}

func newFeederModel(network *grid.Network, steps []forecast.Step, rangeKW []float64, marginKW float64) (*feederModel, error) {
	f := &feederModel{network, make([]localModel, len(steps))}
	err := parallel.Try(len(steps), func(i int) error {
		step, idle := steps[i], make([]float64, len(rangeKW))
		flow, err := network.Flow(step.LoadFactor, idle)
		if err != nil {
			return fmt.Errorf("at %s, with a load factor of %.3g and no hubs: %w", step.From.UTC().Format(time.RFC3339), step.LoadFactor, err)
		}
		f.steps[i] = localModel{segments: &network.Segments, rangeKW: rangeKW, marginKW: marginKW}
		f.steps[i].centre(idle, flow)
		return nil
	})
	return f, err
}

func (m *localModel) centre(drawKW []float64, flow *grid.Flow) {
	m.drawKW, m.flow, m.factors = drawKW, flow, flow.LossFactors()
}

func (f *feederModel) centre(steps []Step) {
	for i, step := range steps {
		if step.Flow != nil {
			f.steps[i].centre(step.NetKW(), step.Flow)
		}
	}
}

// add puts the feeder's part of one step into a problem: the network's cost, and
// its limits.
func (m *localModel) add(p *qp.Problem, net []qp.Var, step forecast.Step, level hub.PriceLevel, networkCost string) {
	lossPrice := lossTieBreak * level.Typical
	if networkCost != "none" {
		lossPrice += max(step.Buy, 0) // a reward for losses would not be convex
	}
	m.addLosses(p, net, lossPrice*step.Hours())
	m.addLimits(p, net, limitPenalty*level.Highest*step.Hours())
}

// addLosses prices the losses: their exact slope, and a curvature that is a sum
// of squares in the links' flows.
func (m *localModel) addLosses(p *qp.Problem, net []qp.Var, price float64) {
	centre := make([]float64, m.segments.Nodes)
	for h, node := range m.segments.HubNode {
		if p.Cost(net[h], price*m.factors[h]); node != grid.Source {
			centre[node] += m.drawKW[h]
		}
	}
	balance := make([]qp.Row, len(centre))
	for node, kw := range centre {
		balance[node] = p.Equal(kw)
	}
	draw := func(node int, kw qp.Term) {
		if node != grid.Source {
			p.Add(balance[node], kw)
		}
	}
	for h, node := range m.segments.HubNode {
		draw(node, net[h].Times(1))
	}
	m.linkKW = m.linkKW[:0]
	for _, link := range m.segments.Links {
		kw := p.Free()
		p.Product(kw, kw, price*m.flow.Curvature(link))
		draw(link.From, kw.Times(1))
		draw(link.To, kw.Times(-1))
		m.linkKW = append(m.linkKW, kw)
	}
}

// lossKW returns the losses that the model expects of a solution.
func (m *localModel) lossKW(s *qp.Solution, drawKW []float64) float64 {
	loss := m.flow.LossKW() + floats.Dot(m.factors, drawKW) - floats.Dot(m.factors, m.drawKW)
	for i, link := range m.segments.Links {
		kw := s.Value(m.linkKW[i])
		loss += m.flow.Curvature(link) * kw * kw
	}
	return loss
}

// check runs the AC flows of a solution and refines the model where they
// disagree with it. It reports whether to solve again. An error means that some
// step has no flow; solving again may still mend that.
func (f *feederModel) check(steps []Step, solution *qp.Solution, lossesPriced, accurate bool) (refined bool, err error) {
	for i := range steps {
		f.steps[i].readPrices(solution)
	}
	refined, err = f.checkLimits(steps, accurate)
	losses, lossError := 0.0, 0.0
	for i, step := range steps {
		if step.Flow != nil {
			losses += step.LossKW()
			lossError += math.Abs(step.LossKW() - f.steps[i].lossKW(solution, step.NetKW()))
		}
	}
	tolerance := tieBreakLossTolerance
	if lossesPriced {
		tolerance = pricedLossTolerance
	}
	if refined = refined || accurate && lossError > tolerance*losses; refined {
		f.centre(steps)
	}
	return refined, err
}

// checkLimits is the part of check that fills in the flows and refines the limits.
func (f *feederModel) checkLimits(steps []Step, accurate bool) (refined bool, err error) {
	changed := make([]bool, len(steps))
	err = parallel.Try(len(steps), func(i int) error {
		step, m := &steps[i], &f.steps[i]
		draw := step.NetKW()
		var collapse error
		if step.Flow, collapse = f.network.Flow(step.LoadFactor, draw); collapse != nil {
			changed[i] = f.retreat(m, step.LoadFactor, draw)
			return fmt.Errorf("at %s: %w", step.From.UTC().Format(time.RFC3339), collapse)
		}
		step.Binding = m.binding(step.Step)
		changed[i] = m.checkLimits(draw, step.Flow, accurate)
		return nil
	})
	return slices.Contains(changed, true), err
}

// retreat handles draws that collapse the feeder. It backs off towards the
// model's centre until a flow exists, and learns the limits from there.
func (f *feederModel) retreat(m *localModel, loadFactor float64, drawKW []float64) bool {
	drawKW = slices.Clone(drawKW)
	for range 40 {
		floats.Scale(0.75, drawKW)
		floats.AddScaled(drawKW, 0.25, m.drawKW)
		if flow, err := f.network.Flow(loadFactor, drawKW); err == nil {
			return m.checkLimits(drawKW, flow, false)
		}
	}
	return false
}
