package admm

import (
	"math"
	"slices"
)

// A penalty starts as a share of the typical price per kW of its hub's size. The
// shares come from a search over the reference sites, whose optimum is broad.
const (
	tradeShare = 0.25 // on the sum of a hub's trades
	netShare   = 0.15 // on a hub's draw
	// uncoupledShare is what remains of the penalty on a draw in a step in which the feeder
	// only breaks ties. A full penalty would slow the hubs for nothing.
	uncoupledShare = 1e-3
)

const (
	// The penalties adapt every adaptEvery rounds, which leaves the acceleration some rounds to work with.
	adaptEvery = 8
	// One adaptation multiplies or divides a penalty by up to maxChange.
	maxChange = 3
	// All adaptations together change a penalty by a factor in this range. Its upper end lets a
	// price reach what the breach of a limit costs.
	minFactor = 1e-2
	maxFactor = 1e7
	// Once the prices have converged, each adaptation raises every penalty by at least
	// closingFactor, which closes the gaps between the copies.
	closingFactor = 2
)

// penalties holds each hub's penalties in each step. Costs are linear, so the method spends long
// stretches moving only a price or only a power. A high penalty speeds up a price and a low
// penalty a power, and which of the two is needed differs by hub and step.
type penalties struct {
	typicalPrice float64
	sizeKW       []float64 // by hub
	tradeCount   []int     // by hub: how many trades its penalty is spread over
	// coupled marks the steps in which the feeder cares about the draws, beyond breaking ties.
	coupled      []bool
	nets, trades [][]penalty // by step and hub
}

// penalty is the adaptive part of one hub's penalty in one step.
type penalty struct {
	factor float64 // on the penalty that the hub started with
	// These sum the squared residuals since the last adaptation.
	primalSquares, dualSquares float64
}

func newPenalties(steps int, typicalPrice float64, sizeKW []float64) penalties {
	hubs := len(sizeKW)
	newTable := func() [][]penalty {
		table := make([][]penalty, steps)
		for t := range table {
			table[t] = slices.Repeat([]penalty{{factor: 1}}, hubs)
		}
		return table
	}
	otherHubs := max(hubs-1, 1)
	return penalties{
		typicalPrice: typicalPrice,
		sizeKW:       sizeKW,
		tradeCount:   slices.Repeat([]int{otherHubs}, hubs),
		coupled:      make([]bool, steps),
		nets:         newTable(),
		trades:       newTable(),
	}
}

// netPenalty returns the penalty on a hub's draw, per kW² and hour.
func (p *penalties) netPenalty(step, hub int) float64 {
	share := netShare
	if !p.coupled[step] {
		share *= uncoupledShare
	}
	return p.nets[step][hub].factor * share * p.typicalPrice / p.sizeKW[hub]
}

// tradePenalty returns the penalty on each of a hub's trades, per kW² and hour.
func (p *penalties) tradePenalty(step, hub int) float64 {
	return p.trades[step][hub].factor * tradeShare * float64(p.tradeCount[hub]) * p.typicalPrice / p.sizeKW[hub]
}

// adapt adapts every penalty, except those on the draws in uncoupled steps.
func (p *penalties) adapt(toleranceKW float64, pricesDone bool) {
	for t, coupled := range p.coupled {
		for hub := range p.sizeKW {
			p.trades[t][hub].adapt(toleranceKW, pricesDone)
			if coupled {
				p.nets[t][hub].adapt(toleranceKW, pricesDone)
			}
		}
	}
}

// inherit starts a step's penalties from those of another step, halfway back to a factor of 1.
func (p *penalties) inherit(step int, from *penalties, fromStep int) {
	if from.coupled[fromStep] {
		p.coupled[step] = true
	}
	for hub := range p.sizeKW {
		p.nets[step][hub] = penalty{factor: math.Sqrt(from.nets[fromStep][hub].factor)}
		p.trades[step][hub] = penalty{factor: math.Sqrt(from.trades[fromStep][hub].factor)}
	}
}

// record adds one copy's residuals.
func (p *penalty) record(primalKW, dual float64) {
	p.primalSquares += primalKW * primalKW
	p.dualSquares += dual * dual
}

// adapt balances the two residuals, each measured by its tolerance, and starts their sums afresh.
func (p *penalty) adapt(toleranceKW float64, pricesDone bool) {
	const (
		// Residuals far within their tolerances call for no change.
		negligible = 0.01
		// The sums are of squares, so this exponent takes the square root of the residuals' ratio.
		exponent = 0.25
	)
	primal := p.primalSquares / (toleranceKW * toleranceKW)
	dual := p.dualSquares / (admmDualTolerance * admmDualTolerance)
	change := math.Pow((primal+negligible)/(dual+negligible), exponent)
	change = min(max(change, 1.0/maxChange), maxChange)
	if pricesDone {
		change = max(change, 1) * closingFactor
	}
	*p = penalty{factor: min(max(p.factor*change, minFactor), maxFactor)}
}
