package mapping

import (
	"fmt"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Row is the condition of one source of a signal.
type Row struct {
	Hub, Signal, Topic string
	Value              wire.Number
	// At is when the value came. It is zero if that is unknown.
	At time.Time
	// Problem is empty while the value counts.
	Problem string
}

// ownTopics is what a hub has said on its state and meter topics.
type ownTopics struct {
	devices []string
	heard   time.Time
	rows    []Row
}

func newOwnTopics(h config.Hub) *ownTopics {
	o := &ownTopics{devices: []string{""}}
	for _, d := range h.Devices {
		o.devices = append(o.devices, d.Name)
	}
	return o
}

// Note takes a state that came on one of its hub's own topics.
func (b *Cache) Note(topic string, r wire.Report) {
	o := b.own[r.Hub]
	if r.Kind != wire.HubReport || r.Time.Before(o.heard) {
		return
	}
	o.heard = r.Time
	for _, device := range o.devices {
		for signal, n := range r.Values(device) {
			row := Row{Hub: r.Hub, Signal: path(device, signal), Topic: topic, Value: n, At: r.Time}
			if i := slices.IndexFunc(o.rows, func(each Row) bool { return each.Signal == row.Signal }); i >= 0 {
				o.rows[i] = row
			} else {
				o.rows = append(o.rows, row)
			}
		}
	}
}

// Rows lists every mapped source, and what the hubs have sent on their own topics.
func (b *Cache) Rows(now time.Time) []Row {
	mapped := map[string][]Row{}
	for _, s := range b.mapped {
		for _, each := range s.sources {
			mapped[s.hub] = append(mapped[s.hub], each.row(now))
		}
	}
	var rows []Row
	for _, h := range b.site.Hubs {
		o := b.own[h.Name]
		for _, row := range o.rows {
			if now.Sub(row.At) >= h.Timeout {
				row.Problem = "stale"
			}
			rows = append(rows, row)
		}
		if len(o.rows)+len(h.Measurements) == 0 && (o.heard.IsZero() || now.Sub(o.heard) >= h.Timeout) {
			row := Row{Hub: h.Name, Signal: "state", Topic: wire.Topics(b.site.Name).State(h.Name), Problem: "silent"}
			if h.Private {
				row.Signal, row.Topic = "meter", wire.Topics(b.site.Name).Meter(h.Name)
			}
			rows = append(rows, row)
		}
		rows = append(rows, mapped[h.Name]...)
	}
	return append(rows, mapped[""]...)
}

func (s *source) row(now time.Time) Row {
	row := Row{Hub: s.signal.hub, Signal: path(s.signal.device, s.signal.name), Topic: s.Topic, Value: s.value}
	if !s.retained {
		row.At = s.at
	}
	switch {
	case s.fresh(now):
	case s.fault != nil:
		row.Problem = s.fault.Error()
	case s.at.IsZero():
		row.Problem = "silent"
	case s.retained:
		row.Problem = "retained, and so of unknown age"
	default:
		row.Problem = "stale"
	}
	return row
}

// Silent lists the topics on which some signal has no value that counts.
func (b *Cache) Silent(now time.Time) []string {
	topics := []string{}
	for _, row := range b.Rows(now) {
		if row.Problem != "" {
			topics = append(topics, row.Topic)
		}
	}
	slices.Sort(topics)
	return slices.Compact(topics)
}

// Warnings names the mapped signals of the hubs for which an estimate stands in.
func (b *Cache) Warnings(now time.Time) []string {
	var warnings []string
	for _, s := range b.mapped {
		if i := slices.IndexFunc(s.sources, func(each *source) bool { return !each.fresh(now) }); i >= 0 && s.hub != "" {
			warnings = append(warnings, fmt.Sprintf("%s has no value from %s (%s), so an estimate stands in", s, s.sources[i].Topic, s.sources[i].row(now).Problem))
		}
	}
	return warnings
}
