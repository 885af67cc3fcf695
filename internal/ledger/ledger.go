// Package ledger turns plans and meter readings into bills.
//
// A step is opened when its setpoints go out, and booked once the meters have
// been read past its end. A period is settled when its last step is booked.
package ledger

import (
	"context"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/dispatch"
	"github.com/peerwatt/peerwatt/internal/trade"
)

// grace is how long after a period's end a silent meter is waited for. Until
// then, one late reading still bills all the steps that it spans.
const grace = 15 * time.Minute

// Entry is a step as it was commanded.
type Entry struct {
	Planned, Baseline    dispatch.Step
	Rates                trade.Rates
	TariffEnd, PeriodEnd time.Time
	// Notes are warnings for the statement.
	Notes []string
}

type openEntry struct {
	Entry
	sums [][]sum // by hub and signal
}

// Ledger keeps one site's books.
type Ledger struct {
	community *community.Community
	tracks    [][]track // by hub and signal

	open      []*openEntry
	openUntil time.Time
	ahead     []span // readings that reach past openUntil

	running *period
	ended   []*period // not yet settled
}

// New returns an empty ledger.
func New(c *community.Community) *Ledger {
	l := &Ledger{community: c}
	for _, h := range c.Hubs {
		l.tracks = append(l.tracks, make([]track, sunSignal+len(h.Devices)))
	}
	return l
}

// Open starts a step. Steps come in order.
func (l *Ledger) Open(entry Entry) {
	e := &openEntry{Entry: entry}
	for _, tracks := range l.tracks {
		e.sums = append(e.sums, make([]sum, len(tracks)))
	}
	for _, s := range l.ahead {
		e.add(s, l.community.Site.Step)
	}
	l.open, l.openUntil = append(l.open, e), entry.Planned.To
	l.forget(l.openUntil)
}

// forget drops the readings kept ahead that end by a time.
func (l *Ledger) forget(until time.Time) {
	l.ahead = slices.DeleteFunc(l.ahead, func(s span) bool { return !s.to.After(until) })
}

// Book books the steps that are ready, and settles the periods that have ended.
// After an error, the next call tries again.
func (l *Ledger) Book(ctx context.Context, now time.Time) ([]Booking, []Statement, error) {
	l.forget(now.Add(-l.community.Site.Step))
	bookings := l.bookWhile(func(e *openEntry) bool { return l.ready(e, now) })
	if p := l.running; p != nil && !now.Before(p.end) && (len(l.open) == 0 || !l.open[0].PeriodEnd.Equal(p.end)) {
		l.endPeriod()
	}
	statements, err := l.settle(ctx)
	return bookings, statements, err
}

// Close books everything up to now, without waiting for readings, and settles it.
func (l *Ledger) Close(ctx context.Context, now time.Time) ([]Booking, []Statement, error) {
	bookings := l.bookWhile(func(e *openEntry) bool {
		e.Planned.To = earlier(e.Planned.To, now)
		return e.Planned.From.Before(now)
	})
	l.open = nil
	l.endPeriod()
	statements, err := l.settle(ctx)
	return bookings, statements, err
}

// ready reports whether a step has all the readings that it can hope for.
func (l *Ledger) ready(e *openEntry, now time.Time) bool {
	end := e.Planned.To
	if now.Before(end) {
		return false
	}
	for _, tracks := range l.tracks {
		for signal, t := range tracks {
			// A counter can make up for any silence; a power, for one step.
			deadline := e.PeriodEnd.Add(grace)
			if signal > gasSignal {
				deadline = end.Add(min(grace, l.community.Site.Step))
			}
			if !t.last.IsZero() && t.last.Before(end) && now.Before(deadline) {
				return false
			}
		}
	}
	return true
}

func (l *Ledger) bookWhile(ready func(*openEntry) bool) []Booking {
	var bookings []Booking
	for ; len(l.open) > 0 && ready(l.open[0]); l.open = slices.Delete(l.open, 0, 1) {
		e := l.open[0]
		if l.running == nil || !l.running.end.Equal(e.PeriodEnd) {
			l.endPeriod()
			l.running = newPeriod(l.community, e.Entry)
		}
		b := l.booking(e)
		l.running.add(e.Entry, b)
		bookings = append(bookings, b)
	}
	return bookings
}

func (l *Ledger) endPeriod() {
	if l.running != nil {
		l.ended, l.running = append(l.ended, l.running), nil
	}
}

func (l *Ledger) settle(ctx context.Context) ([]Statement, error) {
	var statements []Statement
	for ; len(l.ended) > 0; l.ended = slices.Delete(l.ended, 0, 1) {
		s, err := l.ended[0].settle(ctx)
		if err != nil {
			return statements, err
		}
		statements = append(statements, s)
	}
	return statements, nil
}
