package wire

import (
	"errors"
	"math"
	"slices"
	"time"
)

// Round asks a hub what it would draw and trade over a horizon. It is complete in
// itself, so a hub needs no earlier one to answer it.
type Round struct {
	// Clearing numbers the clearings of one plan. Clearing 0 is the baseline.
	Clearing int `json:"clearing"`
	// Times are the steps' boundaries, and the first names the plan. The prices are
	// the retailer's, by step.
	Times []time.Time `json:"times"`
	Buy   []float64   `json:"buy"`
	Sell  []float64   `json:"sell"`
	Gas   []float64   `json:"gas"`
	// Net acts on the hub's draw from the feeder, and Bought on the sum of its
	// trades. Without Bought it does not trade.
	Net    Pull `json:"net"`
	Bought Pull `json:"bought,omitzero"`
	// Firm asks for a proposal that the hub could carry out as it stands.
	Firm bool `json:"firm"`
}

// Pull draws a power towards the consensus. In each step a hub adds to its cost,
// per hour,
//
//	Price·kW + Penalty/2·(kW - KW)².
type Pull struct {
	KW      []float64 `json:"kw"`
	Price   []float64 `json:"price"`
	Penalty []float64 `json:"penalty"`
}

// Add appends a step.
func (p *Pull) Add(kw, price, penalty float64) {
	p.KW, p.Price, p.Penalty = append(p.KW, kw), append(p.Price, price), append(p.Penalty, penalty)
}

// Proposal answers a Round, by step.
type Proposal struct {
	NetKW    []float64 `json:"net_kw"`
	BoughtKW []float64 `json:"bought_kw,omitempty"`
}

// maxRoundSteps is twice the longest horizon, as a plan reaches the next replan.
const maxRoundSteps = 4032

// Check refuses a round that poses no convex problem.
func (r *Round) Check() error {
	steps := len(r.Times) - 1
	if steps < 1 || steps > maxRoundSteps || r.Clearing < 0 {
		return errors.New("a round needs a clearing and the times of some steps")
	}
	for i := range steps {
		if !r.Times[i].Before(r.Times[i+1]) {
			return errors.New("a round's times must rise")
		}
	}
	b := r.Bought
	if !fill(steps, r.Buy, r.Sell, r.Gas, r.Net.KW, r.Net.Price, r.Net.Penalty) || slices.Min(r.Net.Penalty) < 0 ||
		b.KW != nil && (!fill(steps, b.KW, b.Price, b.Penalty) || slices.Min(b.Penalty) <= 0) {
		return errors.New("a round needs each of its numbers once for each step, and positive penalties")
	}
	return nil
}

func (p *Proposal) answers(r *Round) bool {
	return fill(len(r.Net.KW), p.NetKW) && fill(len(r.Bought.KW), p.BoughtKW)
}

// fill reports whether each list has so many numbers, all of a size that keeps
// sums and products finite.
func fill(length int, lists ...[]float64) bool {
	const largest = 1e12
	return !slices.ContainsFunc(lists, func(list []float64) bool {
		return len(list) != length || slices.ContainsFunc(list, func(v float64) bool { return !(math.Abs(v) < largest) })
	})
}
