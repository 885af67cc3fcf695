package ledger

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// orderCount says in how many steps of a period each private hub was in the market.
type orderCount struct {
	PeriodEnd time.Time      `json:"period_end"`
	Steps     map[string]int `json:"steps"`
}

// Disclosure is what a private hub has told of a period.
type Disclosure struct {
	Saving *wire.Saving // nil if nothing
	// Steps counts those that it should cover.
	Steps int
}

func (l *Ledger) orders(periodEnd time.Time) int {
	return slices.IndexFunc(l.state.Orders, func(o orderCount) bool { return o.PeriodEnd.Equal(periodEnd) })
}

// PeriodStart returns when the period of the latest step began.
func (l *Ledger) PeriodStart() (start time.Time) {
	var terms []Terms
	for _, b := range l.state.Unsettled {
		terms = append(terms, b.Terms)
	}
	for _, e := range l.state.Open {
		terms = append(terms, e.Terms)
	}
	for i := len(terms) - 1; i >= 0 && terms[i].PeriodEnd.Equal(terms[len(terms)-1].PeriodEnd); i-- {
		start = terms[i].From
	}
	return start
}

func (l *Ledger) countOrders(e Entry) {
	for _, p := range e.Hubs {
		if p.Private == nil || p.Alone {
			continue
		}
		if l.orders(e.PeriodEnd) < 0 {
			l.state.Orders = append(l.state.Orders, orderCount{e.PeriodEnd, map[string]int{}})
		}
		l.state.Orders[l.orders(e.PeriodEnd)].Steps[p.Name]++
	}
}

// disclose asks the private hubs for their savings in a period. It reports whether
// all have answered that are still private; the others' agents may have stopped.
//
// A saving changes with the payments by one over its scale, so the mediators need
// to ask only once.
func (l *Ledger) disclose(ctx context.Context, steps []Booking, final bool) (disclosures map[string]Disclosure, complete bool) {
	i := l.orders(steps[0].PeriodEnd)
	if i < 0 {
		return nil, true
	}
	t, requests := newTally(steps), map[string]wire.Request{}
	for name := range l.state.Orders[i].Steps {
		b := t.bill(name)
		requests[name] = wire.Request{Bill: &wire.Bill{
			From: steps[0].From, To: steps[len(steps)-1].To, Final: final,
			Cost: b.EnergyCost + b.TariffPaid, MeteredCost: b.BaselineCost, MeteredTurnover: b.BaselineTurnover,
		}}
	}
	var replies map[string]wire.Reply
	if l.Agents != nil {
		replies = l.Agents.Ask(ctx, requests)
	}
	disclosures, complete = map[string]Disclosure{}, true
	for name, count := range l.state.Orders[i].Steps {
		d := Disclosure{Steps: count}
		if reply := replies[name]; reply.Declined == "" {
			d.Saving = reply.Saving
		}
		disclosures[name], complete = d, complete && (d.Saving != nil || !slices.Contains(l.community.Private(), name))
	}
	return disclosures, complete
}

// complete gives the private hubs the baselines that their savings imply, and warns
// of those that fall short.
func (t *tally) complete(disclosures map[string]Disclosure, money minorUnits) (warnings []string) {
	for h := range t.bills {
		b := &t.bills[h]
		d, private := disclosures[b.Name]
		covered := 0
		if s := d.Saving; s != nil && s.Steps <= d.Steps {
			if b.EnergyCost, b.AgentGasCost = b.EnergyCost+s.GasCost, money.round(s.GasCost); b.AgentGasCost != 0 {
				warnings = append(warnings, fmt.Sprintf("hub %s: its gas is its agent's estimate, for lack of a counter", b.Name))
			}
			b.Private, covered, b.BaselineCost = true, s.Steps, b.EnergyCost+b.TariffPaid+s.Relative*s.Scale
			// The turnover is told only where it sets the scale.
			if b.BaselineTurnover = min(b.BaselineTurnover, 10*s.Scale); s.Scale > math.Abs(b.BaselineCost)*(1+1e-9) {
				b.BaselineTurnover = 10 * s.Scale
			}
		}
		if private && covered != d.Steps {
			warnings = append(warnings, fmt.Sprintf("hub %s: its agent gave the baseline of %d of %d steps in the market; for any others, its metered energy at the retailer's prices stands in",
				b.Name, covered, d.Steps))
		}
	}
	return warnings
}
