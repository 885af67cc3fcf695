package ledger

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/billing/pricing"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// maxAccounts bounds what an agent keeps for a coordinator that never settles.
const maxAccounts = 1000

// account is an agent's record of the steps in which it traded during one period.
type account struct {
	PeriodStart time.Time `json:"period_start"`
	Steps       int       `json:"steps"`
	// Cost and Turnover are by how much its baseline exceeds its metered energy at the
	// retailer's prices, which the coordinator knows.
	Cost     float64 `json:"cost"`
	Turnover float64 `json:"turnover"`
	// GasCost is the part of that energy which no counter shows.
	GasCost float64 `json:"gas_cost,omitzero"`
}

// Amend replaces the latest step's entry, and keeps its readings.
func (l *Ledger) Amend(entry Entry) { l.state.Open[len(l.state.Open)-1].Entry = entry }

// Split makes two steps of the latest. Its readings so far belong to its start.
func (l *Ledger) Split(at time.Time) {
	first := l.state.Open[len(l.state.Open)-1]
	rest := &openEntry{first.Entry, map[string]sum{}}
	first.To, rest.From = at, at
	for key, s := range first.Sums {
		if beyond := s.Covered - at.Sub(first.From); beyond > 0 {
			rest.Sums[key] = sum{s.KWh * beyond.Hours() / s.Covered.Hours(), beyond, s.Spread}
			first.Sums[key] = sum{s.KWh - rest.Sums[key].KWh, s.Covered - beyond, s.Spread}
		}
	}
	l.state.Open = append(l.state.Open, rest)
}

// Account is Book for an agent, whose site is its one hub. It keeps only sums, and
// settles nothing.
func (l *Ledger) Account(now time.Time) Books {
	l.CatchUp(now)
	return Books{Samples: l.takeSamples()}
}

// CatchUp brings the accounts up to date, and leaves the samples for the next books.
func (l *Ledger) CatchUp(now time.Time) {
	l.begin(now)
	l.accountWhile(func(e *openEntry) bool { return l.ready(e, now) })
}

func (l *Ledger) accountWhile(ready func(*openEntry) bool) {
	s := &l.state
	for ; len(s.Open) > 0 && ready(s.Open[0]); s.Open = slices.Delete(s.Open, 0, 1) {
		l.believe(s.Open[0])
		if b := l.booking(s.Open[0]); !s.Open[0].Hubs[0].Alone {
			l.addToAccount(s.Open[0].PeriodStart, b)
		}
	}
	l.takeReadings() // the coordinator keeps them
	s.Accounts = s.Accounts[max(len(s.Accounts)-maxAccounts, 0):]
}

func (l *Ledger) account(periodStart time.Time) *account {
	s := &l.state
	i := slices.IndexFunc(s.Accounts, func(a account) bool { return a.PeriodStart.Equal(periodStart) })
	if i < 0 {
		i, s.Accounts = len(s.Accounts), append(s.Accounts, account{PeriodStart: periodStart})
	}
	return &s.Accounts[i]
}

func (l *Ledger) addToAccount(periodStart time.Time, b Booking) {
	a, h, prices := l.account(periodStart), b.Hubs[0], forecast.Prices{Buy: b.Buy, Sell: b.Sell, Gas: b.Gas}
	baseline, baselineTurnover := h.Baseline.Cost(prices, b.Hours())
	metered, meteredTurnover := h.Metered.Cost(prices, b.Hours())
	a.Steps, a.Cost, a.Turnover = a.Steps+1, a.Cost+baseline+h.Adjustment-metered, a.Turnover+baselineTurnover-meteredTurnover
	if l.state.Tracks[key(h.Name, gasSignal)] == nil {
		gas, _ := trade.Meter{GasKW: h.Metered.GasKW}.Cost(prices, b.Hours())
		a.GasCost += gas
	}
}

// Saving answers a bill from the accounts. It reports false while some of the bill's
// steps wait for readings.
func (l *Ledger) Saving(bill wire.Bill) (s wire.Saving, ok bool) {
	billed := func(e *openEntry) bool { return !e.To.After(bill.To) }
	if open := l.state.Open; bill.Final {
		if n := len(open) - 1; n >= 0 && open[n].From.Before(bill.To) && !billed(open[n]) {
			l.Split(bill.To)
		}
		l.accountWhile(billed)
	}
	if slices.ContainsFunc(l.state.Open, func(e *openEntry) bool { return billed(e) && !e.Hubs[0].Alone }) {
		return s, false
	}
	// Periods are settled in order, so those before this one are done with.
	l.state.Accounts = slices.DeleteFunc(l.state.Accounts, func(a account) bool { return a.PeriodStart.Before(bill.From) })
	a := l.account(bill.From)
	m := pricing.Member{BaselineCost: bill.MeteredCost + a.GasCost + a.Cost, BaselineTurnover: bill.MeteredTurnover + a.GasCost + a.Turnover}

	// A hub without any baseline still has a saving to tell.
	const leastScale = 1e-6
	s = wire.Saving{Scale: max(m.Scale(), leastScale), Steps: a.Steps, GasCost: a.GasCost}
	s.Relative = (m.BaselineCost - bill.Cost - a.GasCost) / s.Scale
	return s, true
}
