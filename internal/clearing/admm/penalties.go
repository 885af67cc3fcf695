package admm

import (
	"math"
	"slices"
)

// A penalty starts as a share of the typical price per kW of its hub's size. The
// shares come from a search over the reference sites, whose optimum is broad.
const (
	tradeShare = 0.25 // on the sum of a hub's trades
	netShare   = 0.15
	// slack is what remains of the penalty on a draw in a step in which the feeder
	// only breaks ties. A full one would slow the hubs for nothing.
	slack = 1e-3
)

const (
	// adaptEvery leaves the acceleration some rounds to work with.
	adaptEvery = 8
	// One adaptation changes a penalty by up to maxChange, and all together by a
	// factor in this range. Its upper end lets a price reach a limit's penalty.
	maxChange               = 3
	leastFactor, mostFactor = 1e-2, 1e7
	// Once the prices are right, each adaptation raises every penalty at least so
	// much, which closes the gaps between the copies.
	closing = 2
)

// penalties holds each hub's in each step. Costs are linear, so the method spends
// long stretches moving only a price or only a power. A high penalty speeds up the
// first and a low one the second, and which it is differs by hub and step.
type penalties struct {
	typicalPrice float64
	sizeKW       []float64 // by hub
	links        []int     // the same: how many trades its penalty is spread over
	// tight marks the steps in which the feeder cares about the draws.
	tight        []bool
	nets, trades [][]penalty // by step and hub
}

type penalty struct {
	factor float64
	// These sum the squared residuals since the last adaptation.
	primal, dual float64
}

func newPenalties(steps int, typicalPrice float64, sizeKW []float64) penalties {
	table := func() [][]penalty {
		rows := make([][]penalty, steps)
		for t := range rows {
			for range sizeKW {
				rows[t] = append(rows[t], penalty{factor: 1})
			}
		}
		return rows
	}
	return penalties{typicalPrice, sizeKW, slices.Repeat([]int{max(len(sizeKW)-1, 1)}, len(sizeKW)), make([]bool, steps), table(), table()}
}

func (p *penalties) netPenalty(step, hub int) float64 {
	share := netShare
	if !p.tight[step] {
		share *= slack
	}
	return p.nets[step][hub].factor * share * p.typicalPrice / p.sizeKW[hub]
}

// tradePenalty is that on each of a hub's trades.
func (p *penalties) tradePenalty(step, hub int) float64 {
	return p.trades[step][hub].factor * tradeShare * float64(p.links[hub]) * p.typicalPrice / p.sizeKW[hub]
}

func (p *penalty) note(primalKW, dual float64) {
	p.primal, p.dual = p.primal+primalKW*primalKW, p.dual+dual*dual
}

// adapt balances each penalty's residuals, measured by their tolerances.
func (p *penalties) adapt(toleranceKW float64, pricesRight bool) {
	// Residuals far within their tolerances call for no change.
	const negligible = 0.01
	for t, tight := range p.tight {
		rows := [][]penalty{p.trades[t]}
		if tight {
			rows = append(rows, p.nets[t])
		}
		for _, row := range rows {
			for hub, old := range row {
				primal, dual := old.primal/(toleranceKW*toleranceKW), old.dual/(dualTolerance*dualTolerance)
				change := min(max(math.Pow((primal+negligible)/(dual+negligible), 0.25), 1.0/maxChange), maxChange)
				if pricesRight {
					change = max(change, 1) * closing
				}
				row[hub] = penalty{factor: min(max(old.factor*change, leastFactor), mostFactor)}
			}
		}
	}
}

// inherit starts a step from another's penalties, halfway back to where they began.
func (p *penalties) inherit(step int, from *penalties, fromStep int) {
	p.tight[step] = p.tight[step] || from.tight[fromStep]
	for hub := range p.sizeKW {
		p.nets[step][hub] = penalty{factor: math.Sqrt(from.nets[fromStep][hub].factor)}
		p.trades[step][hub] = penalty{factor: math.Sqrt(from.trades[fromStep][hub].factor)}
	}
}
