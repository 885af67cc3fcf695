package training

import (
	"context"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// episode is a few days in a row, with the sessions that really come in them.
type episode struct {
	*community.Community
	rates trade.Rates
	// arrivalsEnd is the end of the episode's days. Every session arrives before it.
	arrivalsEnd time.Time
	// steps cover the days, and go on until the last session's deadline.
	steps []forecast.Step
	// sessions are in the order of their hub, their device and their arrival.
	sessions []deviceSession
}

// deviceSession is a session, with the indices of its hub and of its device in that hub.
type deviceSession struct {
	hub.Session
	hub, device int
}

// drawEpisode returns one episode of a sample. Successive episodes take successive days of the
// study's series, and start over when those run out.
func (s Study) drawEpisode(from sample, index int) (*episode, error) {
	c := s.Community
	days := s.episodeDays()
	episodesInSeries := s.Days / days
	firstDay := (index % episodesInSeries) * days
	start := s.From.Add(time.Duration(firstDay) * day)

	e := &episode{
		Community:   c,
		rates:       trade.Uniform(len(c.Hubs), flatRate(c.Site.Market.Tariff)),
		arrivalsEnd: start.Add(time.Duration(days) * day),
	}
	seed := episodeSeed(s.Seed, from.id, index)
	for h := range c.Hubs {
		for i := range c.Hubs[h].Devices {
			for _, session := range lookahead.Draw(from.arrivalsFrom, h, i, seed, start, e.arrivalsEnd) {
				e.sessions = append(e.sessions, deviceSession{Session: session, hub: h, device: i})
			}
		}
	}
	steps, _, err := c.Forecast.Steps(stepBoundaries(start, e.end(), c.Site.Step))
	if err != nil {
		return nil, err
	}
	e.steps = steps
	return e, nil
}

// flatRate returns the tariff per kWh that episodes are cleared with. A tariff is small beside the
// prices that are learned, so the floor will do unless the site states a constant rate.
func flatRate(t config.Tariff) float64 {
	if tariff.Named(t.Policy).Value == tariff.FlatRate {
		return t.Value
	}
	return t.Floor
}

// episodeSeed packs the three numbers into separate bits, so that no two episodes share a seed.
func episodeSeed(studySeed uint64, sampleID, index int) uint64 {
	const (
		sampleBits = 8
		indexBits  = 32
	)
	return studySeed<<(sampleBits+indexBits) | uint64(sampleID)<<indexBits | uint64(index)
}

// end returns the end of the episode's days, or the last deadline if that is later.
func (e *episode) end() time.Time {
	end := e.arrivalsEnd
	for _, session := range e.sessions {
		if session.Deadline.After(end) {
			end = session.Deadline
		}
	}
	return end
}

// stepBoundaries returns times one step apart, from start to the first that is not before end.
func stepBoundaries(start, end time.Time, step time.Duration) []time.Time {
	times := []time.Time{start}
	for t := start; t.Before(end); t = t.Add(step) {
		times = append(times, t.Add(step))
	}
	return times
}

// simulate runs a policy through the episode step by step, and returns what the hubs did.
// The policy's situations have the announced sessions only.
func (e *episode) simulate(ctx context.Context, decide policy) ([]dispatch.Step, error) {
	states := e.StartStates()
	horizonSteps := int(e.Site.Horizon / e.Site.Step)
	var done []dispatch.Step
	for t, step := range e.steps {
		e.announceArrivals(states, step.From)
		decided, err := decide(ctx, lookahead.Situation{
			Site:   e.Site,
			Hubs:   e.Hubs,
			States: states,
			Steps:  e.steps[t:min(t+horizonSteps, len(e.steps))],
		})
		if err != nil {
			return nil, err
		}
		for h := range e.Hubs {
			states[h] = e.Hubs[h].Advance(states[h], decided.Operations[h], step)
		}
		done = append(done, decided)
	}
	return done, nil
}

// announceArrivals gives each device's state the latest session that has arrived by now.
func (e *episode) announceArrivals(states []hub.State, now time.Time) {
	for _, session := range e.sessions {
		state := &states[session.hub][session.device]
		hasArrived := !session.Arrival.After(now)
		isNew := session.Arrival.After(state.Session.Arrival)
		if hasArrived && isNew {
			*state = hub.DeviceState{Session: session.Session}
		}
	}
}
