// Package mapping follows what a site's devices report: it turns other makers'
// messages into states, and knows how old each signal is.
package mapping

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/transport/payload"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Cache holds the latest value of each of a site's signals.
type Cache struct {
	site    *config.Site
	mapped  []*signal
	byTopic map[string][]*source
	changed []*signal
	own     map[string]*ownTopics // by hub
}

// signal is a measurement that is the sum of some sources.
type signal struct {
	hub, device, name string // hub is empty for the feeder
	sources           []*source

	reported   wire.Number
	reportedAt time.Time
}

type source struct {
	config.Source
	signal *signal
	value  wire.Number
	at     time.Time
	// retained is set for a value of unknown age, and fault for a payload without one.
	retained bool
	fault    error
}

// New returns a board on which every signal is silent.
func New(site *config.Site) *Cache {
	b := &Cache{site: site, byTopic: map[string][]*source{}, own: map[string]*ownTopics{}}
	add := func(hub string, measurements []config.Measurement) {
		for _, m := range measurements {
			s := &signal{hub: hub, device: m.Device, name: m.Signal}
			for _, spec := range m.Sources {
				each := &source{Source: spec, signal: s}
				s.sources, b.byTopic[spec.Topic] = append(s.sources, each), append(b.byTopic[spec.Topic], each)
			}
			b.mapped = append(b.mapped, s)
		}
	}
	for _, h := range site.Hubs {
		add(h.Name, h.Measurements)
		b.own[h.Name] = newOwnTopics(h)
	}
	if site.Feeder != nil {
		add("", site.Feeder.Measurements)
	}
	return b
}

// Inherit takes over what an earlier board knew of the same sources and hubs.
func (b *Cache) Inherit(earlier *Cache) {
	for topic, sources := range b.byTopic {
		for _, s := range sources {
			if i := slices.IndexFunc(earlier.byTopic[topic], func(e *source) bool { return e.Source == s.Source }); i >= 0 {
				e := earlier.byTopic[topic][i]
				s.value, s.at, s.retained, s.fault = e.value, e.at, e.retained, e.fault
			}
		}
	}
	for hub, own := range b.own {
		if e := earlier.own[hub]; e != nil {
			own.heard = e.heard
		}
	}
}

// Topics lists the mapped topics.
func (b *Cache) Topics() []string { return slices.Sorted(maps.Keys(b.byTopic)) }

// Maps reports whether a topic is a mapped one.
func (b *Cache) Maps(topic string) bool { return b.byTopic[topic] != nil }

// Receive reads a message on a mapped topic. The error names the signals for which
// it holds no value.
func (b *Cache) Receive(topic string, data []byte, retained bool, now time.Time) error {
	var faults []error
	for _, s := range b.byTopic[topic] {
		value, err := payload.Number(data, s.Path)
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", s.signal, err))
		}
		// A partial update leaves the other values as they are, and a retained
		// message is no news of one that is fresh.
		if errors.Is(err, payload.ErrNoKey) && s.value.Known || retained && s.Timeout != config.Never && s.fresh(now) {
			continue
		}
		s.value, s.at, s.retained, s.fault = wire.Number{Value: value*s.Factor + 0, Known: err == nil}, now, retained, err
		if !slices.Contains(b.changed, s.signal) {
			b.changed = append(b.changed, s.signal)
		}
	}
	return errors.Join(faults...)
}

// fresh reports whether the value still counts. One of unknown age does so only
// where age does not matter.
func (s *source) fresh(now time.Time) bool {
	return s.value.Known && (s.Timeout == config.Never || !s.retained && now.Sub(s.at) < s.Timeout)
}

// News returns the states that the messages since its last call amount to.
func (b *Cache) News(now time.Time) []wire.Report {
	var reports []wire.Report
	for _, s := range b.changed {
		// A power that is sent on change held until this moment.
		if s.isPower() && s.onChange() && s.reported.Known && now.Sub(s.reportedAt) < min(b.site.Step, s.sources[0].Timeout) {
			reports = append(reports, s.report(s.reported, now.Add(-time.Millisecond)))
		}
		if s.reported = s.sum(now); s.reported.Known {
			reports = append(reports, s.report(s.reported, now))
		}
	}
	b.changed = b.changed[:0]
	return reports
}

// Unchanged repeats the values that are sent on change, as their silence says
// that they still hold. A counter or a state of charge is repeated only after a
// whole step, so that one which does report in time is not mistaken for idle.
func (b *Cache) Unchanged(now time.Time) []wire.Report {
	var reports []wire.Report
	for _, s := range b.mapped {
		every := b.site.Step
		if s.isPower() {
			every = min(every/2, time.Minute)
		}
		if s.onChange() && now.Sub(s.reportedAt) >= every {
			if s.reported = s.sum(now); s.reported.Known {
				reports = append(reports, s.report(s.reported, now))
			}
		}
	}
	return reports
}

func (s *signal) isPower() bool { return strings.HasSuffix(s.name, "_kw") }

func (s *signal) onChange() bool {
	return !slices.ContainsFunc(s.sources, func(each *source) bool { return !each.OnChange })
}

func (s *signal) sum(now time.Time) wire.Number {
	total := 0.0
	for _, each := range s.sources {
		if !each.fresh(now) {
			return wire.Number{}
		}
		total += each.value.Value
	}
	return wire.Known(total)
}

func (s *signal) report(n wire.Number, at time.Time) wire.Report {
	s.reportedAt = at
	if s.hub == "" {
		return wire.Report{Kind: wire.FeederReport, State: wire.State{Time: at}, FeederImportKW: n}
	}
	r := wire.Report{Kind: wire.HubReport, Hub: s.hub, State: wire.State{Time: at}}
	r.Set(s.device, s.name, n)
	return r
}

func (s *signal) String() string {
	if s.hub == "" {
		return "the feeder's " + s.name
	}
	return "hub " + s.hub + ", " + path(s.device, s.name)
}

func path(device, signal string) string { return strings.TrimPrefix(device+"."+signal, ".") }
