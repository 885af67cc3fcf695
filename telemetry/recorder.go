// Package telemetry logs a site to InfluxDB.
package telemetry

import (
	"context"
	"iter"
	"log/slog"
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

// Recorder logs a site to InfluxDB, with the measurements that docs/influxdb.md lists. It never waits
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
	return &Recorder{community: c, queue: queue}, nil
}

// Close sends the points that are still queued, until ctx ends.
func (r *Recorder) Close(ctx context.Context) {
	if r != nil {
		r.queue.Close(ctx)
	}
}

// Change makes the recorder log a site whose configuration has changed.
func (r *Recorder) Change(c *community.Community) {
	if r != nil {
		r.community = c
	}
}

// Failing reports whether points are waiting for the server to come back.
func (r *Recorder) Failing() bool {
	return r != nil && r.queue.Failing.Load()
}

// add queues one point, and tags it with the site's name.
func (r *Recorder) add(measurement string, at time.Time, pointTags tags, values fields) {
	pointTags[influxschema.BySite] = r.community.Site.Name
	r.queue.Add(measurement, pointTags, values, at)
}

func hubTags(hub string) tags {
	return tags{influxschema.ByHub: hub}
}

func deviceTags(hub, device string) tags {
	return tags{influxschema.ByHub: hub, influxschema.ByDevice: device}
}

// knownFields returns a field for each number that has a value.
func knownFields(numbers iter.Seq2[string, wire.Number]) fields {
	values := fields{}
	for name, number := range numbers {
		if number.Known {
			values[name] = number.Value
		}
	}
	return values
}

// oneIf gives a truth value as 1 or 0, as every field is a number.
func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
