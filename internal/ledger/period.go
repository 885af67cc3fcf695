package ledger

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/community"
)

// maxNotes bounds the plans' warnings that one statement repeats. The log has
// them all.
const maxNotes = 8

// period is a statement in the making.
type period struct {
	end       time.Time
	statement Statement
	tally     *Tally
	money     minorUnits

	tariff    TariffPeriod // the running one
	tariffEnd time.Time

	steps     int
	guessed   []int // by hub, the steps whose demand or sun was not measured
	notes     []string
	moreNotes bool
}

func newPeriod(c *community.Community, first Entry) *period {
	p := &period{
		end: first.PeriodEnd, tally: NewTally(c), money: minorUnitsOf(c.Site.Currency), guessed: make([]int, len(c.Hubs)),
		statement: Statement{From: first.Planned.From, Currency: c.Site.Currency},
	}
	for _, h := range c.Hubs {
		p.statement.Hubs = append(p.statement.Hubs, HubBill{Name: h.Name})
	}
	return p
}

func (p *period) add(e Entry, b Booking) {
	if !e.TariffEnd.Equal(p.tariffEnd) {
		p.bookTariffs()
		p.tariff.From, p.tariffEnd = b.Metered.From, e.TariffEnd
	}
	p.tally.Add(b.Baseline, b.Metered, e.Rates)

	hours, loss, baselineLoss := b.Metered.Hours(), b.Metered.LossKW(), b.Baseline.LossKW()
	p.tariff.To = b.Metered.To
	p.tariff.LossKWh += loss * hours
	p.tariff.BaselineLossKWh += baselineLoss * hours
	p.tariff.ExtraLossCost += b.Metered.Buy * (loss - baselineLoss) * hours
	for _, t := range b.Metered.Trades {
		p.tariff.TradedKWh += t.KW * hours
	}

	p.steps++
	for h := range p.guessed {
		if b.Estimated[h] {
			p.statement.Hubs[h].EstimatedSteps++
		}
		if b.guessed[h] {
			p.guessed[h]++
		}
	}
	for _, note := range slices.Concat(e.Notes, b.notes) {
		if !slices.Contains(p.notes, note) {
			if p.moreNotes = len(p.notes) == maxNotes; !p.moreNotes {
				p.notes = append(p.notes, note)
			}
		}
	}
}

// bookTariffs ends the running tariff period: each hub's payment for it becomes
// whole minor units.
func (p *period) bookTariffs() {
	if p.tariff.To.IsZero() {
		return
	}
	t, paid := p.tariff, 0.0
	for h := range p.tally.traded {
		account := &p.tally.traded[h]
		account.TariffPaid = p.money.round(account.TariffPaid)
		paid = p.money.sum(paid, account.TariffPaid)
	}
	t.TariffRevenue, t.ExtraLossCost = p.money.sum(paid, -p.statement.Feeder.TariffRevenue), p.money.round(t.ExtraLossCost)
	t.TradedKWh, t.LossKWh, t.BaselineLossKWh = wattHours(t.TradedKWh), wattHours(t.LossKWh), wattHours(t.BaselineLossKWh)
	p.statement.addTariffPeriod(t)
	p.tariff, p.tariffEnd = TariffPeriod{}, time.Time{}
}

// settle prices the period's trades. Costs are rounded first, so that a hub
// whom the prices leave no worse off is still so after rounding.
func (p *period) settle(ctx context.Context) (Statement, error) {
	p.bookTariffs()
	for h := range p.tally.traded {
		baseline, traded := &p.tally.baseline[h], &p.tally.traded[h]
		baseline.EnergyCost, baseline.Turnover = p.money.round(baseline.EnergyCost), p.money.round(baseline.Turnover)
		traded.EnergyCost = p.money.round(traded.EnergyCost)
	}
	bills, pricing, err := p.tally.Bills(ctx)
	if err != nil {
		return Statement{}, fmt.Errorf("settling the period from %s: %w", p.statement.From.Format(time.RFC3339), err)
	}
	s := p.statement
	for h, payment := range p.money.roundBalanced(pricing.Payments) {
		bills[h].TradePayment, bills[h].Cost = payment, p.money.sum(bills[h].EnergyCost, bills[h].TariffPaid, payment)
		s.Hubs[h].Bill = bills[h]
	}
	s.Warnings = append([]string{}, slices.Concat(p.tally.WorseOff(bills), pricing.Warnings, p.warnings())...)
	return s, nil
}

func (p *period) warnings() []string {
	var warnings []string
	s := p.statement
	if missed := p.money.sum(s.Feeder.ExtraLossCost, -s.Feeder.TariffRevenue); missed > 0 {
		warnings = append(warnings, fmt.Sprintf("tariffs fell %.*f short of the extra loss cost", Decimals(s.Currency), missed))
	}
	for h, hub := range s.Hubs {
		if hub.EstimatedSteps > 0 {
			warnings = append(warnings, fmt.Sprintf("hub %s: %d of %d steps are estimated, for lack of meter readings", hub.Name, hub.EstimatedSteps, p.steps))
		}
		if p.guessed[h] > 0 {
			warnings = append(warnings, fmt.Sprintf("hub %s: in %d of %d steps the baseline uses the forecast, for lack of measured demand or sun", hub.Name, p.guessed[h], p.steps))
		}
	}
	if warnings = append(warnings, p.notes...); p.moreNotes {
		warnings = append(warnings, "the plans had further warnings")
	}
	return warnings
}
