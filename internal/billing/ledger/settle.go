package ledger

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// maxNotes bounds the plans' warnings that one statement repeats. The log has
// them all.
const maxNotes = 8

// Settlement is a statement, and its steps with their trades priced.
type Settlement struct {
	Statement Statement
	Steps     []Booking
}

// Settle bills one period. Costs are rounded before the trades are priced, so
// that a hub whom the prices leave no worse off is still so after rounding.
func Settle(ctx context.Context, site *config.Site, steps []Booking, disclosures map[string]Disclosure) (Settlement, error) {
	steps = slices.Clone(steps)
	s, t, money := Statement{From: steps[0].From, Currency: site.Currency}, newTally(steps), minorUnitsOf(site.Currency)
	undisclosed := t.complete(disclosures, money)
	for h, b := range t.bills {
		t.bills[h].Bill = Bill{BaselineCost: money.round(b.BaselineCost), BaselineTurnover: money.round(b.BaselineTurnover), EnergyCost: money.round(b.EnergyCost)}
	}
	for run := range runs(steps, Booking.tariffEnd) {
		p := tariffPeriod(run, money)
		for hub, paid := range p.TariffPaid {
			t.bill(hub).TariffPaid = money.sum(t.bill(hub).TariffPaid, paid)
		}
		s.addTariffPeriod(p)
	}

	unweighed, err := t.price(ctx, site, steps)
	if err != nil {
		return Settlement{}, fmt.Errorf("settling the period from %s: %w", s.From.Format(time.RFC3339), err)
	}
	payments := make([]float64, len(t.bills))
	for h, b := range t.bills {
		payments[h] = b.TradePayment
	}
	for h, payment := range money.roundBalanced(payments) {
		b := &t.bills[h]
		b.TradePayment, b.Cost = payment, money.sum(b.EnergyCost, b.TariffPaid, payment)
	}
	s.Hubs = t.bills
	s.Warnings = append([]string{}, slices.Concat(t.worseOff(s.Currency), unweighed, undisclosed, shortcomings(s, steps), notes(steps))...)
	return Settlement{s, steps}, nil
}

// tariffEnd returns when a step's tariff payments are booked.
func (b Booking) tariffEnd() time.Time { return earlier(b.TariffEnd, b.PeriodEnd) }

// runs splits steps wherever the end of their period changes.
func runs(steps []Booking, end func(Booking) time.Time) iter.Seq[[]Booking] {
	return func(yield func([]Booking) bool) {
		for first, i := 0, 1; i <= len(steps); i++ {
			if i == len(steps) || !end(steps[i]).Equal(end(steps[first])) {
				if !yield(steps[first:i]) {
					return
				}
				first = i
			}
		}
	}
}

// tariffPeriod books some steps' tariffs: each hub's payment becomes whole minor units.
func tariffPeriod(steps []Booking, money minorUnits) TariffPeriod {
	p := TariffPeriod{From: steps[0].From, To: steps[len(steps)-1].To, TariffPaid: map[string]float64{}}
	for _, b := range steps {
		p.LossKWh += b.LossKW * b.Hours()
		p.BaselineLossKWh += b.BaselineLossKW * b.Hours()
		p.ExtraLossCost += b.Buy * (b.LossKW - b.BaselineLossKW) * b.Hours()
		for _, t := range b.Trades {
			p.TradedKWh += t.KW * b.Hours()
		}
	}
	bills := newTally(steps).bills
	paid := make([]float64, len(bills))
	for h, b := range bills {
		paid[h] = b.TariffPaid
	}
	for h, amount := range money.roundBalanced(paid) {
		p.TariffPaid[bills[h].Name], p.TariffRevenue = amount, money.sum(p.TariffRevenue, amount)
	}
	p.ExtraLossCost = money.round(p.ExtraLossCost)
	p.TradedKWh, p.LossKWh, p.BaselineLossKWh = wattHours(p.TradedKWh), wattHours(p.LossKWh), wattHours(p.BaselineLossKWh)
	return p
}

// shortcomings names what the tariffs and the measurements lacked.
func shortcomings(s Statement, steps []Booking) []string {
	var warnings []string
	if missed := minorUnitsOf(s.Currency).sum(s.Feeder.ExtraLossCost, -s.Feeder.TariffRevenue); missed > 0 {
		warnings = append(warnings, fmt.Sprintf("tariffs fell %.*f short of the extra loss cost", Decimals(s.Currency), missed))
	}
	present, guessed, corrected := map[string]int{}, map[string]int{}, map[string]bool{}
	for _, b := range steps {
		for _, h := range b.Hubs {
			if present[h.Name]++; h.Guessed {
				guessed[h.Name]++
			}
			corrected[h.Name] = corrected[h.Name] || h.Correction != trade.Meter{}
		}
	}
	for _, h := range s.Hubs {
		if h.EstimatedSteps > 0 {
			warnings = append(warnings, fmt.Sprintf("hub %s: %d of %d steps are estimated, for lack of meter readings", h.Name, h.EstimatedSteps, present[h.Name]))
		}
		if corrected[h.Name] {
			warnings = append(warnings, fmt.Sprintf("hub %s: late readings correct what was estimated before", h.Name))
		}
		if guessed[h.Name] > 0 {
			warnings = append(warnings, fmt.Sprintf("hub %s: in %d of %d steps the baseline uses the forecast, for lack of measured demand or sun", h.Name, guessed[h.Name], present[h.Name]))
		}
	}
	return warnings
}

func notes(steps []Booking) []string {
	var notes []string
	for _, b := range steps {
		for _, note := range b.Notes {
			if slices.Contains(notes, note) {
				continue
			}
			if len(notes) == maxNotes {
				return append(notes, "the plans had further warnings")
			}
			notes = append(notes, note)
		}
	}
	return notes
}
