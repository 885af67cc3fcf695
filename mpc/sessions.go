package mpc

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// longestStay keeps a mistyped year from passing for a patient driver.
const longestStay = 60 * 24 * time.Hour

// stay is what has been heard of a flexible load's session.
type stay struct {
	announced time.Time
	// refusedKWh is a count that was too high. Time alone does not make it right.
	refusedKWh float64
}

// readSession checks an announcement, and fills in its defaults.
func readSession(s wire.Session, d hub.Device, now time.Time) (hub.Session, error) {
	session := hub.Session{Arrival: s.Arrival.UTC(), Departure: s.Departure.UTC(), Deadline: s.Deadline.UTC(), EnergyKWh: s.EnergyKWh.Value, MaxKW: d.RatingKW}
	if s.Deadline.IsZero() {
		session.Deadline = session.Departure
	}
	if s.MaxKW.Known {
		session.MaxKW = min(s.MaxKW.Value, d.RatingKW)
	}
	switch {
	case !d.Flexible:
		return session, errors.New("is for a flexible_load only")
	case s.Garbled:
		return session, errors.New("must be an object of numbers, and of times in RFC 3339 with a zone")
	case s.Arrival.IsZero() || s.Departure.IsZero() || !s.EnergyKWh.Known:
		return session, errors.New("needs arrival, departure and energy_kwh")
	case session.Departure.Before(session.Arrival) || session.Deadline.Before(session.Departure):
		return session, errors.New("must have its arrival, departure and deadline in that order")
	case session.Deadline.Sub(now) > longestStay || session.Deadline.Sub(session.Arrival) > longestStay:
		return session, errors.New("must end within 60 days")
	case session.EnergyKWh < 0 || session.MaxKW < 0:
		return session, errors.New("cannot have a negative energy or power")
	case session.EnergyKWh > 10*d.RatingKW*max(session.Deadline.Sub(session.Arrival).Hours(), 10):
		return session, errors.New("asks for far more than the device can take; check its unit")
	}
	return session, nil
}

// announce takes a session: a new one, or the known one with changes.
func (s *stores) announce(h, i int, at time.Time, session hub.Session, delivered wire.Number) {
	if at.Before(s.stays[h][i].announced) {
		return
	}
	if !session.Arrival.Equal(s.states[h][i].Session.Arrival) {
		var fresh hub.DeviceState
		if !at.Before(session.Arrival) && couldTake(s.community.Hubs[h].Devices[i], delivered.Value, at.Sub(session.Arrival)) {
			fresh.DeliveredKWh = delivered.Value
		}
		s.states[h][i], s.baseline[h][i], s.measured[h][i] = fresh, fresh, at
	}
	s.states[h][i].Session, s.baseline[h][i].Session, s.stays[h][i].announced = session, session, at
}

// couldTake tells a session's count from the last one's, which many chargers show until
// they start again. It allows for a rating that is too low, and for a clock that is off.
func couldTake(d hub.Device, kwh float64, within time.Duration) bool {
	const excess, skew = 1.2, 10 * time.Minute
	return kwh <= excess*d.RatingKW*(within.Hours()+skew.Hours())
}

// deliver takes what a session has had so far. Before it arrives, that is still another's.
// It reports false for more than is possible.
func (s *stores) deliver(h, i int, at time.Time, kwh float64, commanded *ledger.Entry) bool {
	level, d := &s.states[h][i], s.community.Hubs[h].Devices[i]
	if !at.After(level.Session.Arrival) {
		return true
	}
	refused := &s.stays[h][i].refusedKWh
	if kwh > 0 && kwh == *refused || !couldTake(d, kwh, at.Sub(level.Session.Arrival)) {
		*refused = kwh
		return false
	}
	if !at.After(s.measured[h][i]) {
		return true
	}
	// A time without setpoints is billed as its own baseline, which has thus had that energy too.
	if commanded == nil || at.Sub(commanded.To) > s.community.Site.Step/10 || s.measured[h][i].Before(s.idleUntil) {
		baseline := &s.baseline[h][i]
		baseline.DeliveredKWh += max(kwh-s.estimate(h, i, at, commanded).DeliveredKWh, 0)
	}
	level.DeliveredKWh, s.measured[h][i], *refused = kwh, at, 0
	return true
}

// withdraw takes back what the baseline's flexible loads had in a step without setpoints.
func (s *stores) withdraw(e *ledger.Entry) {
	s.idleUntil = e.To
	s.each(e, func(h, i int, d hub.Device, p *ledger.PlannedHub) {
		if level, op := &s.baseline[h][i], p.Baseline[i]; d.Flexible && op.Session == level.Session.Digest() {
			level.DeliveredKWh += op.ElectricKW * e.Hours()
		}
	})
}

// foresaw reports whether a step was planned for the sessions that are now announced, and
// for what they have had by now.
func (s *stores) foresaw(e *ledger.Entry) bool {
	const tolerance = 0.01 // of a session's energy
	same := true
	s.each(e, func(h, i int, d hub.Device, p *ledger.PlannedHub) {
		if state, op := s.states[h][i], p.Planned[i]; d.Flexible {
			strayKWh := math.Abs(op.DeliveredKWh + op.ElectricKW*e.Hours() - state.DeliveredKWh)
			digest := state.Session.Digest()
			same = same && op.Session == digest && p.Baseline[i].Session == digest && (strayKWh <= tolerance*state.Session.EnergyKWh || !state.Session.Deadline.After(e.From))
		}
	})
	return same
}

// dropExpected takes out of a step the power for sessions that were only expected.
func (s *stores) dropExpected(e *ledger.Entry) {
	s.each(e, func(_, i int, d hub.Device, p *ledger.PlannedHub) {
		for _, operations := range []*[]hub.Operation{&p.Planned, &p.Baseline} {
			if d.Flexible && (*operations)[i].Session == 0 {
				*operations = slices.Clone(*operations)
				(*operations)[i].ElectricKW = 0
			}
		}
	})
}

// surprised reports whether the plan's step from some time was made for other sessions.
func (c *Controller) surprised(from time.Time) bool {
	i := c.planned(from)
	return i >= 0 && !c.stores.foresaw(&c.state.Plan[i])
}

// ahead adds to some states the sessions that the site's policy expects.
func (c *Controller) ahead(states []hub.State, steps []forecast.Step) []hub.State {
	return lookahead.Prepare(c.community.Site, c.community.Site.Market.Lookahead.Policy, states, steps)
}
