// Package telemetry logs a site to InfluxDB.
package telemetry

import (
	"context"
	"iter"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/present/influxschema"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/telemetry/internal/influx"
)

type (
	tags   = influx.Tags
	fields = influx.Fields
)

// Recorder logs a site to InfluxDB, as docs/influxdb.md lists it. It never waits
// for the database. A nil Recorder logs nothing.
type Recorder struct {
	community *community.Community
	queue     *influx.Queue
}

// NewRecorder returns nil for a site without an InfluxDB URL.
func NewRecorder(c *community.Community, token, dataDir string, log *slog.Logger) (*Recorder, error) {
	if c.Site.InfluxDB.URL == "" {
		return nil, nil
	}
	queue, err := influx.NewQueue(c.Site.InfluxDB, token, dataDir, log)
	if err != nil {
		return nil, err
	}
	return &Recorder{c, queue}, nil
}

// Close sends what is left, until ctx ends.
func (r *Recorder) Close(ctx context.Context) {
	if r != nil {
		r.queue.Close(ctx)
	}
}

// Change follows a changed site.
func (r *Recorder) Change(c *community.Community) {
	if r != nil {
		r.community = c
	}
}

// Failing reports whether points are waiting for the server to come back.
func (r *Recorder) Failing() bool { return r != nil && r.queue.Failing.Load() }

func (r *Recorder) add(measurement string, at time.Time, t tags, f fields) {
	t[influxschema.BySite] = r.community.Site.Name
	r.queue.Add(measurement, t, f, at)
}

// known returns the fields that have a value.
func known(numbers iter.Seq2[string, wire.Number]) fields {
	f := fields{}
	for name, n := range numbers {
		if n.Known {
			f[name] = n.Value
		}
	}
	return f
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

// Report logs a measurement.
func (r *Recorder) Report(m wire.Report) {
	if r == nil {
		return
	}
	if m.Kind == wire.FeederReport {
		r.add(influxschema.FeederState, m.Time, tags{}, known(maps.All(map[string]wire.Number{influxschema.ImportKW: m.FeederImportKW})))
		return
	}
	r.add(influxschema.HubState, m.Time, tags{influxschema.ByHub: m.Hub}, known(m.Values("")))
	for _, device := range r.community.Hubs[r.community.HubIndex(m.Hub)].Devices {
		r.add(influxschema.DeviceState, m.Time, tags{influxschema.ByHub: m.Hub, influxschema.ByDevice: device.Name}, known(m.Values(device.Name)))
	}
}

// Setpoints logs a step's, by hub.
func (r *Recorder) Setpoints(setpoints map[string]wire.Setpoint) {
	if r == nil {
		return
	}
	for hub, s := range setpoints {
		for device := range s.Devices {
			r.add(influxschema.Setpoint, s.ValidFrom, tags{influxschema.ByHub: hub, influxschema.ByDevice: device}, known(s.Values(device)))
		}
	}
}

// Health logs the daemon's condition.
func (r *Recorder) Health(at time.Time, h wire.Health) {
	if r == nil {
		return
	}
	f := fields{
		influxschema.Ready: flag(h.Ready), influxschema.DryRun: flag(h.DryRun), influxschema.Problems: float64(len(h.Problems)),
		influxschema.MissingHubs: float64(len(h.MissingHubs)), influxschema.SilentTopics: float64(len(h.SilentTopics)),
	}
	for _, fallback := range wire.Fallbacks {
		f[fallback] = flag(h.Fallback == fallback)
	}
	r.add(influxschema.Health, at, tags{}, f)
	for _, hub := range r.community.Hubs {
		r.add(influxschema.HubHealth, at, tags{influxschema.ByHub: hub.Name}, fields{influxschema.Missing: flag(slices.Contains(h.MissingHubs, hub.Name))})
	}
}
