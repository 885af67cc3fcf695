package mpc

import (
	"fmt"
	"time"

	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/dispatch"
	"github.com/peerwatt/peerwatt/internal/hub"
)

// stores estimates the states of charge: each store's last measurement, carried
// forward by what it has been told to do since.
type stores struct {
	community *community.Community
	states    []hub.State
	measured  [][]time.Time // by hub and device
	at        time.Time     // what the estimates have been carried to
	commanded dispatch.Step // the latest setpoints
	// discovered lists the stores first measured since the last step.
	discovered []storeIndex
}

type storeIndex struct{ hub, device int }

func newStores(c *community.Community) *stores {
	s := &stores{community: c, states: c.StartStates()}
	for _, h := range c.Hubs {
		s.measured = append(s.measured, make([]time.Time, len(h.Devices)))
	}
	return s
}

// measure takes a reading, unless it is older than the last or too old to carry
// forward.
func (s *stores) measure(hub, device int, at time.Time, soc float64) {
	if at.After(s.measured[hub][device]) && !at.Before(s.at.Add(-s.community.Site.Step)) {
		if s.measured[hub][device].IsZero() {
			s.discovered = append(s.discovered, storeIndex{hub, device})
		}
		s.states[hub][device], s.measured[hub][device] = soc, at
	}
}

// advance carries the estimates forward to a time.
func (s *stores) advance(to time.Time) {
	for h, each := range s.community.Hubs {
		for i, d := range each.Devices {
			from := s.at
			if s.measured[h][i].After(from) {
				from = s.measured[h][i]
			}
			if until := earliest(to, s.commanded.To); from.Before(until) {
				s.states[h][i] = d.Advance(s.states[h][i], s.commanded.Operations[h][i], until.Sub(from).Hours())
			}
		}
	}
	s.at = to
}

// stale names the stores that did report, but not within the last two steps.
func (s *stores) stale(now time.Time) []string {
	var warnings []string
	for h, each := range s.community.Hubs {
		for i, at := range s.measured[h] {
			if !at.IsZero() && now.Sub(at) > 2*s.community.Site.Step {
				warnings = append(warnings, fmt.Sprintf("hub %s: %s has not reported since %s, so its state of charge is an estimate",
					each.Name, each.Devices[i].Name, stamp(at)))
			}
		}
	}
	return warnings
}
