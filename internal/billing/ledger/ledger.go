// Package ledger turns plans and meter readings into bills.
//
// A step is opened when its setpoints go out, and booked once the meters have
// been read past its end. A period is settled when its last step is booked.
package ledger

import (
	"context"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// A silent meter is waited for, so that its next reading can be spread over all the
// steps that it spans: for maxWait or maxOpen steps, and no longer than grace
// after the period's end. A reading that comes later corrects the estimates.
const (
	maxWait = 6 * time.Hour
	grace   = 15 * time.Minute
	maxOpen = 200
)

// State is all that a ledger needs to go on after a restart.
type State struct {
	Tracks    map[string]*track `json:"tracks"` // by key
	Open      []*openEntry      `json:"open"`
	OpenUntil time.Time         `json:"open_until"`
	Ahead     []span            `json:"ahead"`    // readings that reach past OpenUntil
	Readings  []Reading         `json:"readings"` // to be kept with the next books
	// TariffsUntil is the end of the last tariff period that was booked.
	TariffsUntil time.Time `json:"tariffs_until"`
	// Orders is kept by a coordinator of private hubs, and Accounts by their agents.
	Orders   []orderCount `json:"orders,omitempty"`
	Accounts []account    `json:"accounts,omitempty"`
	// Unsettled holds the bookings that are on no statement yet.
	Unsettled []Booking `json:"-"`
}

type openEntry struct {
	Entry
	Sums map[string]sum `json:"sums"` // by key
}

// Books is what has become final.
type Books struct {
	Readings    []Reading
	Bookings    []Booking
	Tariffs     []TariffPeriod
	Settlements []Settlement
	// Samples are the demands that were measured in the booked steps.
	Samples []loadforecast.Sample
}

// Statements returns those of the settlements.
func (b Books) Statements() []Statement {
	var statements []Statement
	for _, s := range b.Settlements {
		statements = append(statements, s.Statement)
	}
	return statements
}

// Plus appends later books.
func (b Books) Plus(more Books) Books {
	return Books{
		append(b.Readings, more.Readings...), append(b.Bookings, more.Bookings...),
		append(b.Tariffs, more.Tariffs...), append(b.Settlements, more.Settlements...), append(b.Samples, more.Samples...),
	}
}

// Ledger keeps one site's books.
type Ledger struct {
	// Agents reaches the private hubs, if there are any.
	Agents wire.Agents

	community *community.Community
	state     State
	// awake is when it first booked. Meters get their grace after a restart too.
	awake time.Time
	// samples go out with the next books.
	samples []loadforecast.Sample
}

// New returns a ledger that goes on from a state, which may be the zero one.
func New(c *community.Community, s State) *Ledger {
	tracks := map[string]*track{}
	for k, t := range s.Tracks {
		if hub, signal := splitKey(k); k == feederKey || c.HubIndex(hub) >= 0 && t.Source == source(c, hub, signal) {
			tracks[k] = t
		}
	}
	s.Tracks = tracks
	return &Ledger{community: c, state: s}
}

// State returns the state. It shares the ledger's memory.
func (l *Ledger) State() State { return l.state }

// OpenUntil returns the end of the latest step.
func (l *Ledger) OpenUntil() time.Time { return l.state.OpenUntil }

// Open starts a step. Steps come in order.
func (l *Ledger) Open(entry Entry) {
	e := &openEntry{entry, map[string]sum{}}
	for _, s := range l.state.Ahead {
		e.add(s, l.community.Site.Step)
	}
	l.state.Open, l.state.OpenUntil = append(l.state.Open, e), e.To
	l.forget(e.To)
}

// Withdraw records that the latest step's setpoints never went out.
func (l *Ledger) Withdraw(note string) {
	if len(l.state.Open) == 0 {
		return
	}
	e := l.state.Open[len(l.state.Open)-1]
	e.Hubs, e.Trades, e.LossKW, e.Notes = slices.Clone(e.Hubs), nil, e.BaselineLossKW, []string{note}
	for h := range e.Hubs {
		e.Hubs[h].idle()
	}
}

// forget drops the readings kept ahead that end by a time.
func (l *Ledger) forget(until time.Time) {
	l.state.Ahead = slices.DeleteFunc(l.state.Ahead, func(s span) bool { return !s.To.After(until) })
}

// Book books the steps that are ready, and settles the periods that have ended.
// After an error, the next call tries again.
func (l *Ledger) Book(ctx context.Context, now time.Time) (Books, error) {
	l.begin(now)
	bookings := l.bookWhile(func(e *openEntry) bool { return l.ready(e, now) })
	if len(l.state.Open) > 0 {
		now = earlier(now, l.state.Open[0].From)
	}
	return l.settle(ctx, bookings, func(end time.Time) bool { return !end.After(now) })
}

func (l *Ledger) begin(now time.Time) {
	if l.awake.IsZero() {
		l.awake = now
	}
	l.forget(now.Add(-l.community.Site.Step))
}

// Due reports whether a period that has ended can be booked further.
func (l *Ledger) Due(now time.Time) bool {
	return !l.awake.IsZero() && len(l.state.Open) > 0 && !now.Before(l.state.Open[0].PeriodEnd) && l.ready(l.state.Open[0], now)
}

// Close books everything up to now, without waiting for readings, and settles it.
func (l *Ledger) Close(ctx context.Context, now time.Time) (Books, error) {
	bookings := l.bookWhile(func(e *openEntry) bool {
		e.To = earlier(e.To, now)
		return e.From.Before(now)
	})
	l.state.Open = nil
	return l.settle(ctx, bookings, func(time.Time) bool { return true })
}

// ready reports whether a step has all the readings that it can hope for.
func (l *Ledger) ready(e *openEntry, now time.Time) bool {
	if now.Before(e.To) {
		return false
	}
	// A counter can make up for any silence; a power, for one step.
	countersDue, powersDue := later(earlier(e.PeriodEnd.Add(grace), e.To.Add(maxWait)), l.awake.Add(grace)), e.To.Add(min(grace, l.community.Site.Step))
	for k, t := range l.state.Tracks {
		// The feeder's meter bills nothing, so one that has gone silent holds nothing up.
		_, signal := splitKey(k)
		if t.Last.Before(e.To) && (k != feederKey || t.Last.After(e.From)) && (now.Before(powersDue) || isCounter(signal) && now.Before(countersDue)) {
			return len(l.state.Open) > maxOpen
		}
	}
	return true
}

func (l *Ledger) bookWhile(ready func(*openEntry) bool) []Booking {
	var bookings []Booking
	for s := &l.state; len(s.Open) > 0 && ready(s.Open[0]); s.Open = slices.Delete(s.Open, 0, 1) {
		l.believe(s.Open[0])
		b := l.booking(s.Open[0])
		l.countOrders(s.Open[0].Entry)
		bookings = append(bookings, b)
		b.Flow = nil
		s.Unsettled = append(s.Unsettled, b)
	}
	return bookings
}

// settle closes the tariff and settlement periods whose end has passed, or that a
// changed site has cut short.
func (l *Ledger) settle(ctx context.Context, bookings []Booking, passed func(end time.Time) bool) (Books, error) {
	books, s, site := Books{Readings: l.takeReadings(), Bookings: bookings, Samples: l.takeSamples()}, &l.state, l.community.Site
	followed := func(steps []Booking) bool {
		return steps[len(steps)-1].From.Before(s.Unsettled[len(s.Unsettled)-1].From)
	}
	first, _ := slices.BinarySearchFunc(s.Unsettled, s.TariffsUntil, func(b Booking, t time.Time) int { return b.From.Compare(t) })
	for steps := range runs(s.Unsettled[first:], Booking.tariffEnd) {
		if passed(steps[0].tariffEnd()) || followed(steps) {
			p := tariffPeriod(steps, minorUnitsOf(site.Currency))
			books.Tariffs, s.TariffsUntil = append(books.Tariffs, p), p.To
		}
	}
	for steps := range runs(s.Unsettled, func(b Booking) time.Time { return b.PeriodEnd }) {
		if !passed(steps[0].PeriodEnd) && !followed(steps) {
			break
		}
		// An agent is waited for as long as a meter.
		final := passed(later(steps[len(steps)-1].To.Add(maxWait), l.awake.Add(grace)))
		disclosures, complete := l.disclose(ctx, steps, final)
		if !complete && !final {
			break
		}
		settlement, err := Settle(ctx, site, steps, disclosures)
		if err != nil {
			return books, err
		}
		s.Orders = slices.DeleteFunc(s.Orders, func(o orderCount) bool { return o.PeriodEnd.Equal(steps[0].PeriodEnd) })
		books.Settlements, s.Unsettled = append(books.Settlements, settlement), slices.Clone(s.Unsettled[len(steps):])
	}
	return books, nil
}

// SoFar settles the running period as if it ended with its last booked step, and
// changes nothing. It reports false if no step is booked, or a private hub has
// traded: its agent tells its saving only once the period has ended.
func (l *Ledger) SoFar(ctx context.Context) (s Settlement, ok bool, err error) {
	if len(l.state.Unsettled) == 0 || len(l.state.Orders) > 0 {
		return s, false, nil
	}
	s, err = Settle(ctx, l.community.Site, l.state.Unsettled, nil)
	return s, err == nil, err
}
