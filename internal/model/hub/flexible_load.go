package hub

import (
	"fmt"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// These are indices into a flexible load's Needs.
const (
	noSession        = -1
	announcedSession = 0
)

// delayRise is how much dearer each step of delay is than the one before, in multiples of the
// highest price. Two prices differ by at most twice the highest, so no price pays for a delay.
const delayRise = 3

// flexibleLoad takes each session's energy between its arrival and its deadline. These are
// equations 2 to 4 of the look-ahead paper.
type flexibleLoad config.Device

func newFlexibleLoad(c config.Device, _ time.Duration) (Device, DeviceState) {
	traits := Traits{Electric: true, Flexible: true, ElectricFlow: Takes}
	return Device{kind: flexibleLoad(c), Traits: traits, RatingKW: c.MaxKW}, DeviceState{}
}

// charging is a flexible load in one problem.
type charging struct {
	*deviceModel
	needs []Session
	// serves says which of the needs each step is for, or noSession.
	serves []int
	taken  power
	// waitCost is what lateness and delay add to a kWh, by step.
	waitCost []float64
	// announcedEnergy is the row of the announced session's energy, if any step serves that session.
	announcedEnergy qp.Row
}

func (d flexibleLoad) model(m *deviceModel) {
	c := &charging{deviceModel: m, needs: m.start.Needs()}
	c.serves = assignSteps(c.needs, m.steps)
	c.waitCost = make([]float64, len(m.steps))
	c.taken = m.powerByStep(func(t int) float64 {
		if c.serves[t] == noSession {
			return 0
		}
		return min(c.needs[c.serves[t]].MaxKW, d.MaxKW)
	})
	m.takes(electricity, c.taken, 1)
	for k := range c.needs {
		d.serve(c, k)
	}
	if m.start.AtOnce {
		c.penaliseDelay()
	}
	for t, step := range m.steps {
		m.problem.Cost(c.taken.at(t), c.waitCost[t]*step.Hours())
	}

	reserveKWh := d.reservesKWh(c)
	m.readState = func(s *qp.Solution, t int, op *Operation) {
		c.readProgress(s, t, op)
		op.ReserveKWh = RoundKW(min(reserveKWh[t], op.DeliveredKWh))
		if m.start.AtOnce {
			op.ReserveKWh = op.DeliveredKWh
		}
		if c.serves[t] == announcedSession {
			op.Value = roundPrice(s.Dual(c.announcedEnergy) - c.waitCost[t])
		}
	}
}

// assignSteps gives each step to the first session that spans it and still lacks energy.
func assignSteps(needs []Session, steps []forecast.Step) []int {
	serves := make([]int, len(steps))
	for t, step := range steps {
		serves[t] = slices.IndexFunc(needs, func(s Session) bool { return s.Spans(step) && s.EnergyKWh > 0 })
	}
	return serves
}

// serve states the energy and the lateness of the kth session.
func (d flexibleLoad) serve(c *charging, k int) {
	session := c.needs[k]
	begin, end := c.horizon()
	inHorizon := session.Deadline.After(begin) && session.Arrival.Before(end)
	if session.EnergyKWh <= 0 || !inHorizon {
		return
	}

	// Lateness before the horizon is the same for any plan, and so is left out.
	due := later(session.Departure, begin)
	var energy []qp.Term
	possibleKWh := 0.0
	lastStep := 0
	for t, step := range c.steps {
		if c.serves[t] != k {
			continue
		}
		energy = append(energy, c.taken.at(t).Times(step.Hours()))
		possibleKWh += c.taken.limits[t] * step.Hours()
		lastStep = t
		c.waitCost[t] += c.prices.Lateness(d.LatenessCost, due, step)
	}

	leastKWh := c.leastKWh(k, possibleKWh)
	name := d.Name
	describe := func(kwh float64) string { return fmt.Sprintf("%s is %.2f kWh short at its deadline", name, kwh) }
	shortfall := c.miss(leastKWh, deadlinePenalty, describe, lastStep)
	row := c.problem.Between(leastKWh, session.EnergyKWh, append(energy, shortfall.Times(1))...)
	if k == announcedSession {
		c.announcedEnergy = row
	}
}

// reservesKWh returns the least that the announced session must have had at each step's end, for
// full power to complete it by its departure.
func (d flexibleLoad) reservesKWh(c *charging) []float64 {
	session := c.start.Session
	fullKW := min(session.MaxKW, d.MaxKW)

	// A load gets power in whole steps only, beyond the horizon too.
	last := c.steps[len(c.steps)-1]
	beyond := max(session.Departure.Sub(last.To), 0).Truncate(last.To.Sub(last.From))
	neededKWh := session.EnergyKWh - fullKW*beyond.Hours()

	reserves := make([]float64, len(c.steps))
	for t, step := range slices.Backward(c.steps) {
		reserves[t] = max(neededKWh, 0)
		if c.serves[t] == announcedSession {
			hoursInTime := clamp(session.Departure.Sub(step.From).Hours(), 0, step.Hours())
			neededKWh -= fullKW * hoursInTime
		}
	}
	return reserves
}

func (c *charging) horizon() (begin, end time.Time) {
	return c.steps[0].From, c.steps[len(c.steps)-1].To
}

// leastKWh returns the energy that the kth session must get within the horizon, in which full
// power would give it possibleKWh.
func (c *charging) leastKWh(k int, possibleKWh float64) float64 {
	session := c.needs[k]
	begin, end := c.horizon()
	kwh := session.EnergyKWh

	// A stay that outlasts the horizon gets its share by time within the horizon.
	if session.Departure.After(end) && !c.start.AtOnce {
		from := later(session.Arrival, begin)
		kwh *= end.Sub(from).Hours() / session.Departure.Sub(from).Hours()
	}
	// Only an announced session whose deadline is within the horizon is asked for the impossible,
	// and so warned of.
	if k != announcedSession || session.Deadline.After(end) {
		kwh = min(kwh, possibleKWh)
	}
	return kwh
}

// penaliseDelay makes each step dearer than the one before, from the step in which full power
// would complete the announced session. The later steps stay open for what the feeder holds back.
func (c *charging) penaliseDelay() {
	lackingKWh := c.needs[announcedSession].EnergyKWh
	penalty := 0.0
	for t, step := range c.steps {
		limitKW := c.taken.limits[t]
		lackingKWh -= limitKW * step.Hours()
		if lackingKWh < 0 && limitKW > 0 {
			penalty = min(penalty+delayRise, delayPenalty)
			c.waitCost[t] += penalty * c.prices.Highest
		}
	}
}

// readProgress fills in which session an operation is for, and what the announced session has
// had by the end of step t.
func (c *charging) readProgress(s *qp.Solution, t int, op *Operation) {
	deliveredKWh := c.start.DeliveredKWh
	for i, step := range c.steps[:t+1] {
		if c.serves[i] == announcedSession {
			deliveredKWh += s.Value(c.taken.at(i)) * step.Hours()
		}
	}
	op.DeliveredKWh = RoundKW(deliveredKWh)
	if c.serves[t] == announcedSession || c.serves[t] == noSession {
		op.Session = c.start.Session.Digest()
	}
}

// advance counts only the part of the step between the session's arrival and its deadline.
func (flexibleLoad) advance(state DeviceState, op Operation, step forecast.Step) DeviceState {
	from := later(step.From, state.Session.Arrival)
	pluggedIn := min(step.To.Sub(from), state.Session.Deadline.Sub(from))
	state.DeliveredKWh += max(-op.ElectricKW, 0) * max(pluggedIn.Hours(), 0)
	return state
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// curve moves the announced session's charging to or from later steps. Power that was planned for
// any other session gives way only to a limit.
func (d flexibleLoad) curve(m deviceMoment) Curve {
	session := m.state.Session
	if m.planned.Session != session.Digest() || !session.Spans(m.rest) {
		return Curve{{FromKW: min(m.planned.ElectricKW, 0), Price: ReservePrice}}
	}
	// outputKW returns the output that ends the step with some energy delivered.
	outputKW := func(endKWh float64) float64 {
		return -clamp((endKWh-m.state.DeliveredKWh)/m.rest.Hours(), 0, min(session.MaxKW, d.MaxKW))
	}
	c := Curve{{FromKW: outputKW(session.EnergyKWh), Price: m.planned.Value}}
	return c.reservedAbove(outputKW(m.planned.ReserveKWh))
}

func (d flexibleLoad) at(m deviceMoment, electricKW float64) Operation {
	op := m.planned
	op.ElectricKW = electricKW
	if op.Session == m.state.Session.Digest() {
		op.DeliveredKWh = d.advance(m.state, op, m.rest).DeliveredKWh
	}
	return op
}
