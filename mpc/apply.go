package mpc

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// maxGap is the longest time without setpoints that is billed. A longer one is
// taken for a clock that has been set.
const maxGap = 400 * 24 * time.Hour

// apply enters the step at from in the books: the plan's, or else one in which
// each hub runs alone.
func (c *Controller) apply(ctx context.Context, from time.Time, planFailed bool, notes []string) error {
	s := &c.state
	s.Current, s.Fallback = nil, ""
	var entry ledger.Entry
	if i := c.planned(from); i >= 0 {
		if entry = c.withoutMissing(s.Plan[i]); planFailed {
			c.stores.dropExpected(&entry)
			s.Fallback, notes = wire.LastPlan, append(notes, "in some steps planning failed, and the last plan served")
		}
	} else {
		var err error
		if entry, err = c.alone(ctx, from); err != nil {
			s.Fallback = wire.NoSetpoints
			return fmt.Errorf("nor could the hubs run alone: %w", err)
		}
		s.Fallback, notes = wire.Alone, append(notes, "in some steps planning failed, and each hub ran alone")
	}
	entry.From, entry.Notes = from, notes
	c.enter(entry)
	return nil
}

// planned returns the index of the plan's step that is the present one, or -1.
func (c *Controller) planned(from time.Time) int {
	return slices.IndexFunc(c.state.Plan, func(e ledger.Entry) bool { return !e.From.After(from) && e.To.Equal(c.state.Until) })
}

// enter makes an entry the present step's.
func (c *Controller) enter(entry ledger.Entry) {
	s := &c.state
	s.Current = c.open(entry)
	// Counting steps since 1970 keeps the sequence rising even without a ledger.
	s.Sequence = max(s.Sequence+1, entry.To.Unix()/int64(c.calendar.step.Seconds())-1)
	c.learnSizes(entry)
	c.stores.followBaseline(s.Current)
}

// periodEnd returns the end of the settlement period that holds a time. A changed
// schedule can bring the running one's forward, but not put it off.
func (c *Controller) periodEnd(at time.Time) time.Time {
	next := c.calendar.next(c.calendar.settle, at)
	if at.Before(c.state.PeriodEnd) {
		return earliest(next, c.state.PeriodEnd)
	}
	return next
}

func (c *Controller) open(entry ledger.Entry) *ledger.Entry {
	c.state.PeriodEnd = c.periodEnd(entry.From)
	entry.TariffEnd, entry.PeriodEnd = c.calendar.next(c.calendar.tariff, entry.To.Add(-1)), c.state.PeriodEnd
	c.ledger.Open(entry)
	return &entry
}

// withoutMissing takes the missing hubs out of a step's trading. Only a plan that
// was made before they went has trades of theirs.
func (c *Controller) withoutMissing(e ledger.Entry) ledger.Entry {
	e.Hubs = slices.Clone(e.Hubs)
	for h := range e.Hubs {
		e.Hubs[h].Alone = slices.Contains(c.state.Missing, e.Hubs[h].Name)
	}
	e.Trades = slices.DeleteFunc(slices.Clone(e.Trades), func(t ledger.Trade) bool { return e.Hubs[t.Buyer].Alone || e.Hubs[t.Seller].Alone })
	return e
}

// alone plans for each hub by itself: over a horizon, or if the series do not
// reach, over the one step.
func (c *Controller) alone(ctx context.Context, from time.Time) (ledger.Entry, error) {
	times := c.calendar.horizon(from, from)
	steps, _, err := c.forecast.Steps(times)
	if err != nil {
		if steps, _, err = c.forecast.Steps(times[:2]); err != nil {
			return ledger.Entry{}, err
		}
	}
	d, err := dispatch.Alone(ctx, c.community, steps, c.ahead(c.stores.states, steps))
	if err != nil {
		return ledger.Entry{}, err
	}
	entry := ledger.NewEntry(c.community, d.Steps[0], d.Steps[0], nil)
	for h := range entry.Hubs {
		entry.Hubs[h].Alone = true
	}
	return entry, nil
}

// bridge books the time without setpoints that ends at until, if there is any, so
// that every period gets its statement. It returns a note about that time.
func (c *Controller) bridge(until time.Time) (notes []string) {
	from := c.ledger.OpenUntil()
	if from.IsZero() || !from.Before(until) {
		return nil
	}
	c.stores.idleUntil = until
	note := fmt.Sprintf("there were no setpoints from %s to %s, so nothing was traded then", stamp(from), stamp(until))
	for from.Before(until) && until.Sub(from) <= maxGap {
		steps, _, err := c.community.Forecast.Steps([]time.Time{from, earliest(c.periodEnd(from), until)})
		if err != nil {
			break
		}
		entry := ledger.IdleEntry(c.community, steps[0])
		entry.Notes = []string{note}
		from = c.open(entry).To
	}
	if from.Before(until) {
		return []string{note, fmt.Sprintf("the time from %s to %s is not billed", stamp(from), stamp(until))}
	}
	return []string{note}
}

// Withdraw records that the latest step's setpoints never went out.
func (c *Controller) Withdraw() {
	if s := &c.state; s.Current != nil {
		c.ledger.Withdraw("in some steps the setpoints could not be sent, so nothing was traded")
		c.stores.withdraw(s.Current)
		s.Current, s.ReplanAt = nil, s.Until
	}
}

// Fallback says how the latest step got its setpoints, if not from a plan made as
// scheduled.
func (c *Controller) Fallback() string { return c.state.Fallback }

// Setpoints returns those of the latest step, by hub. A private hub has none.
func (c *Controller) Setpoints() map[string]wire.Setpoint {
	setpoints, e := map[string]wire.Setpoint{}, c.state.Current
	if e == nil {
		return setpoints
	}
	for _, planned := range e.Hubs { // the site may have changed since
		h := c.community.HubIndex(planned.Name)
		if h < 0 || planned.Private != nil || c.community.Hubs[h].Private {
			continue
		}
		s := wire.Setpoint{
			Sequence:  c.state.Sequence,
			ValidFrom: e.From, ValidUntil: e.To, NetKW: hub.RoundKW(planned.NetKW()), Devices: map[string]wire.DeviceSetpoint{},
		}
		for _, d := range c.community.Hubs[h].Devices {
			i := slices.Index(planned.Devices, d.Name)
			if i < 0 {
				continue
			}
			op := planned.Planned[i]
			s.Devices[d.Name] = wire.DeviceSetpoint{
				ElectricKW: wire.Number{Value: op.ElectricKW, Known: d.Electric},
				HeatKW:     wire.Number{Value: op.HeatKW, Known: d.Heat},
				LimitKW:    wire.Number{Value: d.OutputKW(op), Known: op.Curtailed},
				GasKW:      wire.Number{Value: op.GasKW, Known: d.Gas && d.Free},
			}
		}
		setpoints[planned.Name] = s
	}
	return setpoints
}
