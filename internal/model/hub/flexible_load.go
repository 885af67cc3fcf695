package hub

import (
	"fmt"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// flexibleLoad takes each session's energy between its arrival and its deadline. These are
// equations 2 to 4 of the look-ahead paper.
type flexibleLoad config.Device

func (flexibleLoad) traits() Traits {
	return Traits{ElectricFlow: Takes, Electric: true, Flexible: true}
}

func (d flexibleLoad) model(m *deviceModel) {
	needs, limits := m.start.Needs(), make([]float64, len(m.steps))
	m.serves = make([]int, len(m.steps))
	for t, step := range m.steps {
		k := slices.IndexFunc(needs, func(s Session) bool { return s.Spans(step) && s.EnergyKWh > 0 })
		if m.serves[t] = k; k >= 0 {
			limits[t] = min(needs[k].MaxKW, d.MaxKW)
		}
	}
	taken := m.newPower(func(t int) float64 { return limits[t] })
	m.takes(electricity, taken, 1)
	for k, s := range needs {
		d.serve(m, taken, k, s)
	}
	if m.start.AtOnce {
		hurry(m, taken, needs[0].EnergyKWh)
	}
}

// hurry makes each step dearer than the last by more than prices can differ, from the one in
// which full power would be done. They stay open for what the feeder holds back.
func hurry(m *deviceModel, taken power, lackingKWh float64) {
	const rise = 3
	penalty := 0.0
	for t, step := range m.steps {
		if lackingKWh -= taken.limits[t] * step.Hours(); lackingKWh < 0 && taken.limits[t] > 0 {
			penalty = min(penalty+rise, delayPenalty)
			m.problem.Cost(taken.at(t), penalty*m.prices.Highest*step.Hours())
		}
	}
}

// serve states the energy and the lateness of the kth session.
func (d flexibleLoad) serve(m *deviceModel, taken power, k int, s Session) {
	begin, end := m.steps[0].From, m.steps[len(m.steps)-1].To
	if s.EnergyKWh <= 0 || !s.Deadline.After(begin) || !s.Arrival.Before(end) {
		return
	}
	// Lateness up to now is the same for any plan, and so is left out.
	due := latest(s.Departure, begin)
	var terms []qp.Term
	roomKWh, lastStep := 0.0, 0
	for t, step := range m.steps {
		if m.serves[t] == k {
			terms, roomKWh, lastStep = append(terms, taken.at(t).Times(step.Hours())), roomKWh+taken.limits[t]*step.Hours(), t
			m.problem.Cost(taken.at(t), m.prices.Lateness(d.LatenessCost, due, step)*step.Hours())
		}
	}

	// A stay that outlasts the horizon gets its share by time within it.
	leastKWh := s.EnergyKWh
	if from := latest(s.Arrival, begin); s.Departure.After(end) && !m.start.AtOnce {
		leastKWh *= end.Sub(from).Hours() / s.Departure.Sub(from).Hours()
	}
	if k > 0 || s.Deadline.After(end) {
		leastKWh = min(leastKWh, roomKWh)
	}
	describe := func(kwh float64) string { return fmt.Sprintf("%s is %.2f kWh short at its deadline", d.Name, kwh) }
	m.problem.Between(leastKWh, s.EnergyKWh, append(terms, m.miss(leastKWh, deadlinePenalty, describe, lastStep).Times(1))...)
}

// progress fills in which session an operation is for, and what that has had by then.
func (m *deviceModel) progress(s *qp.Solution, step int, op *Operation) {
	op.DeliveredKWh = m.start.DeliveredKWh
	for t, each := range m.steps[:step+1] {
		if m.serves[t] == 0 {
			op.DeliveredKWh += s.Value(m.shares[electricity][0].power.at(t)) * each.Hours()
		}
	}
	if op.DeliveredKWh = RoundKW(op.DeliveredKWh); m.serves[step] <= 0 {
		op.Session = m.start.Session.Digest()
	}
}

func (flexibleLoad) advance(l DeviceState, op Operation, step forecast.Step) DeviceState {
	hours := min(step.To.Sub(latest(step.From, l.Session.Arrival)), l.Session.Deadline.Sub(latest(step.From, l.Session.Arrival))).Hours()
	l.DeliveredKWh += max(-op.ElectricKW, 0) * max(hours, 0)
	return l
}

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }
