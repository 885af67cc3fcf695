package dispatch

import (
	"context"
	"fmt"
	"slices"

	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/platform/parallel"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// Match gives a dispatch the cheapest trades that its draws allow, among the hubs
// that take part. It needs only the draws, the retailer's prices and the rates.
func (o *Operator) Match(ctx context.Context, d *Dispatch, rates trade.Rates, rules trade.Rules, trading []bool, typicalKW float64) error {
	if !needsPairs(rates, rules) {
		d.match(rates, o.level, func(h int) bool { return trading[h] }, typicalKW)
		return nil
	}
	var p qp.Problem
	offers, traceKW := make([][]offer, len(d.Steps)), traceShare*typicalKW
	for i, step := range d.Steps {
		buy, sell := o.level.Retail(step.SitePrices())
		netKW := step.NetKW()
		// What a hub buys from others in all lies between zero and its draw.
		rows := make([]qp.Row, len(netKW))
		for h, kw := range netKW {
			bought := p.Var(min(kw, 0), max(kw, 0))
			if rows[h] = p.Equal(0, bought.Times(-1)); kw > 0 {
				p.Cost(bought, -(buy-sell)*step.Hours())
			}
		}
		for buyer, drawKW := range netKW {
			for seller, surplusKW := range netKW {
				cost := 2*rates[buyer][seller] + TradeTieBreak*o.level.Typical
				if buyer == seller || !trading[buyer] || !trading[seller] || cost >= buy-sell || !rules.Chains && min(drawKW, -surplusKW) <= traceKW {
					continue
				}
				if kw, ok := addOffer(&p, rules, buyer, seller, cost, step.Hours()); ok {
					p.Add(rows[buyer], kw.Times(1))
					p.Add(rows[seller], kw.Times(-1))
					offers[i] = append(offers[i], offer{buyer, seller, kw})
				}
			}
		}
		p.Scale += o.level.Typical * typicalKW * float64(len(netKW)) * step.Hours()
	}
	solution, err := p.Solve(ctx)
	if err != nil {
		return fmt.Errorf("matching the trades: %w", err)
	}
	o.effort.Count(solution)
	for i := range d.Steps {
		d.Steps[i].Trades = trade.Deliver(taken(offers[i], solution, typicalKW), d.Steps[i].NetKW())
	}
	return nil
}

// match is Match for rates and rules that need no variable for each pair.
func (d *Dispatch) match(rates trade.Rates, level hub.PriceLevel, trading func(hub int) bool, typicalKW float64) {
	matcher := trade.NewMatcher(rates)
	parallel.For(len(d.Steps), func(i int) {
		step := &d.Steps[i]
		netKW := step.NetKW()
		for h := range netKW {
			if !trading(h) {
				netKW[h] = 0
			}
		}
		buy, sell := level.Retail(step.SitePrices())
		trades := matcher.Match(netKW, buy-sell-TradeTieBreak*level.Typical, traceShare*typicalKW, step.To)
		step.Trades = slices.DeleteFunc(trades, func(t trade.Trade) bool { return t.KW < 1e-9*typicalKW })
	})
}
