package ledger

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// turnoverPerScale undoes the rule that a scale is at least a tenth of the turnover.
const turnoverPerScale = 10

// orderCount says in how many steps of a period each private hub was in the market.
type orderCount struct {
	PeriodEnd time.Time      `json:"period_end"`
	Steps     map[string]int `json:"steps"` // by hub
}

// Disclosure is what a private hub has told of a period.
type Disclosure struct {
	Saving *wire.Saving // nil if it has told nothing
	// Steps counts the steps that the saving should cover.
	Steps int
}

// orderedSteps returns a period's counts by hub, or nil if no private hub was in the market.
func (l *Ledger) orderedSteps(periodEnd time.Time) map[string]int {
	for _, o := range l.pending.Orders {
		if o.PeriodEnd.Equal(periodEnd) {
			return o.Steps
		}
	}
	return nil
}

// PeriodStart returns when the period of the latest step began.
func (l *Ledger) PeriodStart() (start time.Time) {
	var steps []plan.Terms
	for _, booked := range l.pending.Unsettled {
		steps = append(steps, booked.Terms)
	}
	for _, open := range l.meters.OpenSteps() {
		steps = append(steps, open.Terms)
	}
	for _, step := range slices.Backward(steps) {
		if !step.PeriodEnd.Equal(steps[len(steps)-1].PeriodEnd) {
			break
		}
		start = step.From
	}
	return start
}

func (l *Ledger) countOrders(step plan.Step) {
	for _, planned := range step.Hubs {
		if planned.Private == nil || planned.Alone {
			continue
		}
		counts := l.orderedSteps(step.PeriodEnd)
		if counts == nil {
			counts = map[string]int{}
			l.pending.Orders = append(l.pending.Orders, orderCount{PeriodEnd: step.PeriodEnd, Steps: counts})
		}
		counts[planned.Name]++
	}
}

// askForSavings asks the private hubs' agents about a period. It is complete once every hub
// that is still private has answered; the others' agents may have stopped.
//
// A relative saving changes with the payments by one over its scale, so one question is enough
// for the whole mediation.
func (l *Ledger) askForSavings(
	ctx context.Context, steps []Booking, final bool,
) (disclosures map[string]Disclosure, complete bool) {
	counts := l.orderedSteps(steps[0].PeriodEnd)
	if counts == nil {
		return nil, true
	}
	t := newTally(steps)
	requests := map[string]wire.Request{}
	for name := range counts {
		b := t.bill(name)
		requests[name] = wire.Request{Bill: &wire.Bill{
			From:            steps[0].From,
			To:              steps[len(steps)-1].To,
			Cost:            b.EnergyCost + b.TariffPaid,
			MeteredCost:     b.BaselineCost,
			MeteredTurnover: b.BaselineTurnover,
			Final:           final,
		}}
	}
	var replies map[string]wire.Reply
	if l.Agents != nil {
		replies = l.Agents.Ask(ctx, requests)
	}

	disclosures = map[string]Disclosure{}
	complete = true
	for name, count := range counts {
		d := Disclosure{Steps: count}
		if reply := replies[name]; reply.Declined == "" {
			d.Saving = reply.Saving
		}
		disclosures[name] = d
		if d.Saving == nil && slices.Contains(l.community.Private(), name) {
			complete = false
		}
	}
	return disclosures, complete
}

// applyDisclosures gives the private hubs the baselines that their savings imply. It warns of
// disclosures that fall short.
func (t *tally) applyDisclosures(disclosures map[string]Disclosure, money minorUnits) (warnings []string) {
	const (
		estimatedGas = "hub %s: its gas is its agent's estimate, for lack of a counter"
		incomplete   = "hub %s: its agent gave the baseline of %d of %d steps in the market; " +
			"for any others, its metered energy at the retailer's prices stands in"
	)
	for h := range t.bills {
		bill := &t.bills[h]
		d, private := disclosures[bill.Name]
		if !private {
			continue
		}
		covered := 0
		if d.Saving != nil && d.Saving.Steps <= d.Steps {
			covered = d.Saving.Steps
			bill.applySaving(*d.Saving, money)
		}
		if bill.AgentGasCost != 0 {
			warnings = append(warnings, fmt.Sprintf(estimatedGas, bill.Name))
		}
		if covered != d.Steps {
			warnings = append(warnings, fmt.Sprintf(incomplete, bill.Name, covered, d.Steps))
		}
	}
	return warnings
}

func (b *HubBill) applySaving(s wire.Saving, money minorUnits) {
	b.Private = true
	b.EnergyCost += s.GasCost
	b.AgentGasCost = money.round(s.GasCost)
	b.BaselineCost = b.EnergyCost + b.TariffPaid + s.Relative*s.Scale

	// The scale tells the turnover only where the turnover sets it. Otherwise it is a bound.
	const roundingError = 1e-9
	turnover := turnoverPerScale * s.Scale
	if s.Scale > math.Abs(b.BaselineCost)*(1+roundingError) {
		b.BaselineTurnover = turnover
	} else {
		b.BaselineTurnover = min(b.BaselineTurnover, turnover)
	}
}
