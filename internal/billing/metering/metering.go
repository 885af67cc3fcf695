// Package metering turns readings into each step's energies. It knows nothing of money.
//
// A step is opened when its setpoints go out. Readings are then spread over the open steps that
// they span. A step is finished once the meters have been read past its end, or have been
// waited for long enough. The plan stands in for whatever no reading covers.
package metering

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/internal/model/community"
)

// A silent meter is waited for, so that its next reading can be spread over all the steps that
// it spans. A reading that comes later still makes up for the estimates.
const (
	// maxWait is the longest wait for a counter, from the step's end.
	maxWait = 6 * time.Hour
	// grace is the longest wait after the period's end, and the shortest after a restart.
	grace = 15 * time.Minute
	// maxOpen is the most steps that wait at once.
	maxOpen = 200
)

// State is all that metering needs to go on after a restart. Its JSON is part of the ledger's
// format.
type State struct {
	Tracks map[string]*track `json:"tracks"` // by key
	Open   []*openStep       `json:"open"`
	// OpenUntil is the end of the latest step.
	OpenUntil time.Time `json:"open_until"`
	// Ahead holds the spans that reach past OpenUntil.
	Ahead []span `json:"ahead"`
	// Readings wait to be recorded for an audit.
	Readings []Reading `json:"readings"`
	// Strikes counts the steps that have contradicted a signal since it was last confirmed, by key.
	Strikes map[string]int `json:"strikes,omitempty"`
}

// openStep is a step that has been commanded, with what the readings say of it so far.
type openStep struct {
	plan.Step
	Sums map[string]sum `json:"sums"` // by key
}

// Meters follows all the meters of one site.
type Meters struct {
	community *community.Community
	state     State
	// started is when it was first asked for finished steps.
	started time.Time
	// samples holds the demands of finished steps, until they are taken.
	samples []loadforecast.Sample
}

// New returns meters that go on from a state, which may be the zero one. It forgets the signals
// of hubs that have left, and those whose mapping has changed.
func New(c *community.Community, s State) *Meters {
	tracks := map[string]*track{}
	for k, t := range s.Tracks {
		hubName, signal := splitKey(k)
		unchanged := c.HubIndex(hubName) >= 0 && t.Source == source(c, hubName, signal)
		if unchanged || k == feederKey {
			tracks[k] = t
		}
	}
	s.Tracks = tracks
	return &Meters{community: c, state: s}
}

// State returns the state. It shares the meters' memory.
func (m *Meters) State() State { return m.state }

// OpenUntil returns the end of the latest step.
func (m *Meters) OpenUntil() time.Time { return m.state.OpenUntil }

// OpenSteps returns the steps that are not finished yet, in order.
func (m *Meters) OpenSteps() []*plan.Step {
	steps := make([]*plan.Step, len(m.state.Open))
	for i, open := range m.state.Open {
		steps[i] = &open.Step
	}
	return steps
}

// Open starts a step. Steps come in order.
func (m *Meters) Open(step plan.Step) {
	open := &openStep{Step: step, Sums: map[string]sum{}}
	for _, s := range m.state.Ahead {
		open.add(s, m.community.Site.Step)
	}
	m.state.Open = append(m.state.Open, open)
	m.state.OpenUntil = open.To
	m.forgetSpansEndingBy(open.To)
}

// latest returns the latest open step. There must be one.
func (m *Meters) latest() *openStep { return m.state.Open[len(m.state.Open)-1] }

// Amend replaces the plan of the latest step, and keeps its readings.
func (m *Meters) Amend(step plan.Step) { m.latest().Step = step }

// Withdraw records that the latest step's setpoints never went out.
func (m *Meters) Withdraw(note string) {
	if len(m.state.Open) > 0 {
		m.Amend(m.latest().Withdrawn(note))
	}
}

// Split makes two steps of the latest one. Its readings so far count from its start.
func (m *Meters) Split(at time.Time) {
	first := m.latest()
	second := &openStep{Step: first.Step, Sums: map[string]sum{}}
	first.To = at
	second.From = at
	for k, s := range first.Sums {
		beyond := s.Covered - at.Sub(first.From)
		if beyond <= 0 {
			continue
		}
		beyondKWh := s.KWh * beyond.Hours() / s.Covered.Hours()
		second.Sums[k] = sum{KWh: beyondKWh, Covered: beyond, Spread: s.Spread}
		first.Sums[k] = sum{KWh: s.KWh - beyondKWh, Covered: s.Covered - beyond, Spread: s.Spread}
	}
	m.state.Open = append(m.state.Open, second)
}

func (m *Meters) forgetSpansEndingBy(t time.Time) {
	m.state.Ahead = slices.DeleteFunc(m.state.Ahead, func(s span) bool { return !s.To.After(t) })
}

// FinishReady finishes the steps that have all the readings that they can hope for.
func (m *Meters) FinishReady(now time.Time) []Step {
	if m.started.IsZero() {
		m.started = now
	}
	m.forgetSpansEndingBy(now.Add(-m.community.Site.Step))
	return m.finishWhile(func(open *openStep) bool { return m.ready(open, now) })
}

// FinishUntil finishes the steps up to a time without waiting for readings. The latest step
// is split if it runs on past that time.
func (m *Meters) FinishUntil(t time.Time) []Step {
	if len(m.state.Open) > 0 && m.latest().From.Before(t) && m.latest().To.After(t) {
		m.Split(t)
	}
	return m.finishWhile(func(open *openStep) bool { return !open.To.After(t) })
}

// Close finishes the steps up to now without waiting for readings, and drops what lies beyond.
func (m *Meters) Close(now time.Time) []Step {
	for _, open := range m.state.Open {
		open.To = earlier(open.To, now)
	}
	steps := m.finishWhile(func(open *openStep) bool { return open.From.Before(now) })
	m.state.Open = nil
	return steps
}

func (m *Meters) finishWhile(ready func(*openStep) bool) []Step {
	var steps []Step
	for len(m.state.Open) > 0 && ready(m.state.Open[0]) {
		m.stopWaiting(m.state.Open[0])
		steps = append(steps, m.finish(m.state.Open[0]))
		m.state.Open = slices.Delete(m.state.Open, 0, 1)
	}
	return steps
}

// FinishedUntil returns the time up to which no step is open, which is now at the latest.
func (m *Meters) FinishedUntil(now time.Time) time.Time {
	if len(m.state.Open) == 0 {
		return now
	}
	return earlier(now, m.state.Open[0].From)
}

// CanFinishEndedPeriod reports whether the first open step is ready, and its period has ended.
func (m *Meters) CanFinishEndedPeriod(now time.Time) bool {
	if m.started.IsZero() || len(m.state.Open) == 0 {
		return false
	}
	first := m.state.Open[0]
	return !now.Before(first.PeriodEnd) && m.ready(first, now)
}

// LongestWait returns the latest time at which readings for a step with some end are waited for.
func (m *Meters) LongestWait(end time.Time) time.Time {
	return later(end.Add(maxWait), m.started.Add(grace))
}

// ready reports whether a step has all the readings that it can hope for.
func (m *Meters) ready(open *openStep, now time.Time) bool {
	if now.Before(open.To) {
		return false
	}
	if len(m.state.Open) > maxOpen {
		return true
	}
	// A counter can make up for any silence. A power stands for one step at most.
	countersDue := later(earlier(open.PeriodEnd.Add(grace), open.To.Add(maxWait)), m.started.Add(grace))
	powersDue := open.To.Add(min(grace, m.community.Site.Step))
	for k, t := range m.state.Tracks {
		_, signal := splitKey(k)
		if !t.Last.Before(open.To) || !holdsUpSteps(signal) {
			continue
		}
		// The feeder's meter bills nothing, so it holds nothing up once it has gone silent.
		if k == feederKey && !t.Last.After(open.From) {
			continue
		}
		if now.Before(powersDue) || isCounter(signal) && now.Before(countersDue) {
			return false
		}
	}
	return true
}
