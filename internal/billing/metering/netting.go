package metering

import (
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
)

// directions are the counters that netting sets against each other.
var directions = [2]string{importSignal, exportSignal}

// needsNetting reports whether a counter counts each phase apart, unlike the billing meter.
func needsNetting(c *community.Community, hubName, signal string) bool {
	return (signal == importSignal || signal == exportSignal) && c.Site.Hubs[c.HubIndex(hubName)].Unnetted
}

// netAsFarAsRead nets a hub's import and export up to the older of their last readings. A
// counter that has never reported is not waited for.
func (m *Meters) netAsFarAsRead(hubName string, now time.Time) {
	until := now
	for _, signal := range directions {
		if t := m.state.Tracks[key(hubName, signal)]; t != nil && len(t.Parts) > 0 {
			until = earlier(until, t.readUntil())
		}
	}
	m.net(hubName, until)
}

// net bills a hub's import and export up to a time. Between two readings only their difference
// counts, so a swing from one reading to the next still shows in both. Where one of the two is
// unknown, the other counts in full.
func (m *Meters) net(hubName string, until time.Time) {
	queues := []*queue{{}, {}}
	for i, signal := range directions {
		if t := m.state.Tracks[key(hubName, signal)]; t != nil {
			queues[i] = &t.Unnetted
		}
	}
	for _, each := range takeIntervals(queues, until) {
		bothWaysKW := min(each.kw[0].Value, each.kw[1].Value)
		for i, signal := range directions {
			if each.kw[i].Known {
				m.bill(hubName, signal, each.span(each.kw[i].Value-bothWaysKW))
			}
		}
	}
}
