// Package lookahead allows for the sessions of flexible loads that are not announced yet: by
// their statistics, or by prices that a neural network has learned.
//
// docs/flexible-loads.md describes the policies.
package lookahead

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
)

// The policies' names, as site files and flags spell them.
const (
	// Immediate serves each announced session on arrival, at the most power that it can get.
	Immediate = "immediate"
	// Announced plans for the announced sessions alone.
	Announced = "announced"
	// Expected also plans for each day's mean session.
	Expected = "expected"
	// Learned clears the present step against a Model's prices for the later steps.
	Learned = "learned"
)

// expectationDraws is how many random stays an expected session is the mean of.
const expectationDraws = 200

// Prepare returns a copy of the hubs' states, with what a policy assumes of their sessions.
func Prepare(site *config.Site, policy string, states []hub.State, steps []forecast.Step) []hub.State {
	expectsSessions := policy == Expected || policy == Learned
	prepared := make([]hub.State, len(states))
	for h, state := range states {
		prepared[h] = slices.Clone(state)
		for i, device := range site.Hubs[h].Devices {
			deviceState := &prepared[h][i]
			deviceState.AtOnce = policy == Immediate
			if expectsSessions && device.Arrivals != nil {
				deviceState.Coming = expectedSessions(site, device, deviceState.Session, steps)
			}
		}
	}
	return prepared
}

// expectedSessions returns each day's mean session, given that it has not come by the first step's start.
func expectedSessions(
	site *config.Site, device config.Device, announced hub.Session, steps []forecast.Step,
) []hub.Session {
	now := steps[0].From
	end := steps[len(steps)-1].To

	// The seed is fixed, so that every plan expects the same.
	source := rand.NewPCG(1, 1)
	stays := make([]stay, expectationDraws)
	for k := range stays {
		stays[k] = drawStay(device, site.Step, source)
	}

	var sessions []hub.Session
	for _, date := range datesAround(now, end, site.Timezone) {
		// The announced session belongs to the day whose usual arrival is nearest.
		usualArrival := atLocalTime(date, device.Arrivals.Arrival)
		alreadyCame := usualArrival.Sub(announced.Arrival) < day/2
		if alreadyCame {
			continue
		}
		sinceMidnight := now.Sub(atLocalTime(date, 0))
		mean, ok := meanStayAfter(stays, sinceMidnight, device.Arrivals.Chance, site.Step)
		if !ok {
			continue
		}
		session := mean.on(date, device)
		// A session that is only expected must not get power in the step that is commanded.
		if session.Arrival.Before(steps[0].To) {
			session.Arrival = steps[0].To
		}
		if session.Arrival.Before(end) {
			sessions = append(sessions, session)
		}
	}
	return sessions
}

// meanStayAfter returns the mean of the stays that arrive after a time of day, in whole steps.
// Its energy is weighted by the chance that the load still comes, which falls the longer it stays
// away. It returns false if the load can no longer come.
func meanStayAfter(stays []stay, after time.Duration, dailyChance float64, step time.Duration) (stay, bool) {
	var sum stay
	count := 0
	for _, s := range stays {
		if s.arrival > after {
			sum.arrival += s.arrival
			sum.departure += s.departure
			sum.kwh += s.kwh
			count++
		}
	}
	if count == 0 || dailyChance == 0 {
		return stay{}, false
	}

	// A load that has not come yet either comes later, or does not come on this day.
	chanceLater := dailyChance * float64(count) / float64(len(stays))
	chanceNotYet := chanceLater + 1 - dailyChance
	meanKWh := sum.kwh / float64(count)
	return stay{
		arrival:   (sum.arrival / time.Duration(count)).Round(step),
		departure: (sum.departure / time.Duration(count)).Round(step),
		kwh:       meanKWh * chanceLater / chanceNotYet,
	}, true
}
