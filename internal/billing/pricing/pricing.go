// Package pricing sets the prices of trades between members, once their energies are known.
package pricing

import (
	"context"
	"fmt"
	"math"
)

// turnoverPerScale is the most that a member's turnover can be, as a multiple of its scale.
const turnoverPerScale = 10

// Member is one hub's money over a period, before payments between hubs.
type Member struct {
	Name string
	// Cost is what it pays for energy and tariffs with trading.
	Cost float64
	// BaselineCost is what it would pay without trading.
	BaselineCost float64
	// BaselineTurnover is its purchases plus its sales without trading.
	BaselineTurnover float64
}

// Scale returns what the member's saving is measured against: the size of its baseline cost,
// or a tenth of its turnover if that is more. A net exporter's cost can be near
// zero or negative.
func (m Member) Scale() float64 {
	return max(math.Abs(m.BaselineCost), m.BaselineTurnover/turnoverPerScale)
}

// Delivery is energy that one member sold to another in one step.
type Delivery struct {
	Buyer, Seller int // indices of members
	KWh           float64
	Sell, Buy     float64 // the retailer's prices in that step, per kWh
}

func (d Delivery) midpoint() float64 { return (d.Buy + d.Sell) / 2 }

// valid reports whether the delivery has a positive energy, and joins two of memberCount members.
func (d Delivery) valid(memberCount int) bool {
	isMember := func(i int) bool { return i >= 0 && i < memberCount }
	return isMember(d.Buyer) && isMember(d.Seller) && d.Buyer != d.Seller && d.KWh > 0
}

// maxMarkup returns how far the delivery's price per kWh may lie from the midpoint, either way.
func (d Delivery) maxMarkup(rules Rules) float64 {
	if rules.Unbounded {
		return math.Inf(1)
	}
	return math.Abs(d.Buy-d.Sell) / 2
}

// price returns the delivery's price per kWh at a markup on the midpoint.
func (d Delivery) price(markup float64, rules Rules) float64 {
	price := d.midpoint() + markup
	if rules.Unbounded {
		return price
	}
	// The sum may have rounded past the band's edge.
	low := min(d.Sell, d.Buy)
	high := max(d.Sell, d.Buy)
	return min(max(price, low), high)
}

// Rules constrains fair prices. The zero value is the default.
type Rules struct {
	// Unbounded lets prices leave the band between the retailer's sell and buy price.
	Unbounded bool
	// Mediated evens out the savings by the fairness paper's mediation, which needs
	// only each member's relative saving and its scale. The result is the same.
	Mediated bool
}

// Result is a set of fair prices.
type Result struct {
	Prices   []float64 // per kWh, by delivery
	Payments []float64 // by member; positive for one that pays
	// Warnings names the members whose savings could not be weighed against the others'.
	Warnings []string
}

// Fair prices deliveries so that the members' relative savings vary least,
// with no member worse off than in its baseline, or by as little as can be.
// Among equally fair prices it takes those nearest the midpoint of the
// retailer's sell and buy price, weighted by volume.
func Fair(ctx context.Context, members []Member, deliveries []Delivery, rules Rules) (*Result, error) {
	for i, d := range deliveries {
		if !d.valid(len(members)) {
			return nil, fmt.Errorf("fair prices: delivery %d needs two different members and a positive energy", i)
		}
	}
	problem, lotOf := newPriceProblem(members, deliveries, rules)
	markups, err := problem.markups(ctx, rules.Mediated)
	if err != nil {
		return nil, fmt.Errorf("fair prices: %w", err)
	}

	result := &Result{
		Prices:   make([]float64, len(deliveries)),
		Payments: make([]float64, len(members)),
		Warnings: problem.warnings(),
	}
	for i, d := range deliveries {
		price := d.price(markups[lotOf[i]], rules)
		result.Prices[i] = price
		result.Payments[d.Buyer] += price * d.KWh
		result.Payments[d.Seller] -= price * d.KWh
	}
	return result, nil
}
