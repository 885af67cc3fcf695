// Package pricing sets the prices of trades between members, once their energies are known.
package pricing

import (
	"context"
	"fmt"
	"math"
)

// Member is one hub's money over a period, before payments between hubs.
type Member struct {
	Name string
	// Cost is its energy and tariffs with trading.
	Cost float64
	// BaselineTurnover is its purchases plus its sales without trading.
	BaselineCost, BaselineTurnover float64
}

// Scale returns what the member's saving is measured against: its baseline cost,
// or a tenth of its turnover if that is more. A net exporter's cost can be near
// zero or negative.
func (m Member) Scale() float64 { return max(math.Abs(m.BaselineCost), m.BaselineTurnover/10) }

// Delivery is energy that one member sold to another in one step.
type Delivery struct {
	Buyer, Seller int // indices of members
	KWh           float64
	Sell, Buy     float64 // the retailer's prices in that step
}

func (d Delivery) midpoint() float64 { return (d.Buy + d.Sell) / 2 }

// Rules constrains fair prices. The zero value is the default.
type Rules struct {
	// Unbounded lets prices leave the band between the retailer's two.
	Unbounded bool
	// Mediated evens out the savings by the fairness paper's mediation, which needs
	// only each member's relative saving and its scale. The result is the same.
	Mediated bool
}

// Result is a set of fair prices.
type Result struct {
	Prices   []float64 // per kWh, by delivery
	Payments []float64 // by member; positive for one that pays
	// Warnings names the members that could not be weighed.
	Warnings []string
}

// noTurnover is a sum that counts as nothing.
const noTurnover = 1e-4

// Fair prices deliveries so that the members' relative savings vary least,
// with no member worse off than in its baseline, or by as little as can be.
// Among equally fair prices it takes those nearest the midpoint of the
// retailer's two, weighted by volume.
func Fair(ctx context.Context, members []Member, deliveries []Delivery, rules Rules) (*Result, error) {
	b := bargain{members: members, gains: make([]float64, len(members)), traded: make([]bool, len(members))}
	for i, m := range members {
		b.gains[i] = m.BaselineCost - m.Cost
	}
	lotOf := make([]int, len(deliveries))
	lots := map[lotKey]int{}
	for i, d := range deliveries {
		if d.Buyer == d.Seller || min(d.Buyer, d.Seller) < 0 || max(d.Buyer, d.Seller) >= len(members) || !(d.KWh > 0) {
			return nil, fmt.Errorf("fair prices: delivery %d needs two different members and a positive energy", i)
		}
		key := lotKey{d.Buyer, d.Seller, math.Abs(d.Buy-d.Sell) / 2}
		if rules.Unbounded {
			key.leeway = math.Inf(1)
		}
		if _, ok := lots[key]; !ok {
			lots[key], b.lots = len(b.lots), append(b.lots, lot{lotKey: key})
		}
		lotOf[i] = lots[key]
		b.lots[lotOf[i]].kwh += d.KWh
		b.gains[d.Buyer] -= d.KWh * d.midpoint()
		b.gains[d.Seller] += d.KWh * d.midpoint()
		b.traded[d.Buyer], b.traded[d.Seller] = true, true
	}
	markups, err := b.markups(ctx, rules.Mediated)
	if err != nil {
		return nil, fmt.Errorf("fair prices: %w", err)
	}

	p := &Result{Prices: make([]float64, len(deliveries)), Payments: make([]float64, len(members))}
	for i, d := range deliveries {
		p.Prices[i] = d.midpoint() + markups[lotOf[i]]
		if !rules.Unbounded { // the sum may have rounded past the edge
			p.Prices[i] = min(max(p.Prices[i], min(d.Sell, d.Buy)), max(d.Sell, d.Buy))
		}
		p.Payments[d.Buyer] += p.Prices[i] * d.KWh
		p.Payments[d.Seller] -= p.Prices[i] * d.KWh
	}
	for i, m := range members {
		if !b.traded[i] {
			p.Warnings = append(p.Warnings, fmt.Sprintf("hub %s traded nothing, so fair prices leave it out", m.Name))
		} else if !b.weighed(i) {
			p.Warnings = append(p.Warnings, fmt.Sprintf("hub %s has no baseline turnover, so its saving is not weighed", m.Name))
		}
	}
	return p, nil
}
