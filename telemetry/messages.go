package telemetry

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/present/influxschema"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Report logs what a hub or the feeder's meter has measured.
func (r *Recorder) Report(report wire.Report) {
	if r == nil {
		return
	}
	if report.Kind == wire.FeederReport {
		if importKW := report.FeederImportKW; importKW.Known {
			r.add(influxschema.FeederState, report.Time, tags{}, fields{influxschema.ImportKW: importKW.Value})
		}
		return
	}
	r.add(influxschema.HubState, report.Time, hubTags(report.Hub), knownFields(report.Values("")))
	hub := r.community.Hubs[r.community.HubIndex(report.Hub)]
	for _, device := range hub.Devices {
		values := knownFields(report.Values(device.Name))
		r.add(influxschema.DeviceState, report.Time, deviceTags(report.Hub, device.Name), values)
	}
}

// Setpoints logs the setpoints of one step. The map's keys are the hubs' names.
func (r *Recorder) Setpoints(setpoints map[string]wire.Setpoint) {
	if r == nil {
		return
	}
	for hub, setpoint := range setpoints {
		r.addSetpoint(hub, setpoint, setpoint.ValidFrom)
	}
}

// Correction logs a hub's corrected setpoint, at the time at which it was issued.
func (r *Recorder) Correction(hub string, setpoint wire.Setpoint) {
	if r != nil {
		r.addSetpoint(hub, setpoint, setpoint.Issued)
	}
}

func (r *Recorder) addSetpoint(hub string, setpoint wire.Setpoint, at time.Time) {
	for device := range setpoint.Devices {
		r.add(influxschema.Setpoint, at, deviceTags(hub, device), knownFields(setpoint.Values(device)))
	}
}

// Health logs the daemon's condition, and for each hub whether it is missing.
func (r *Recorder) Health(at time.Time, health wire.Health) {
	if r == nil {
		return
	}
	values := fields{
		influxschema.Ready:        oneIf(health.Ready),
		influxschema.DryRun:       oneIf(health.DryRun),
		influxschema.Problems:     float64(len(health.Problems)),
		influxschema.MissingHubs:  float64(len(health.MissingHubs)),
		influxschema.SilentTopics: float64(len(health.SilentTopics)),
	}
	for _, fallback := range wire.Fallbacks {
		values[fallback] = oneIf(health.Fallback == fallback)
	}
	r.add(influxschema.Health, at, tags{}, values)

	for _, hub := range r.community.Hubs {
		missing := slices.Contains(health.MissingHubs, hub.Name)
		r.add(influxschema.HubHealth, at, hubTags(hub.Name), fields{influxschema.Missing: oneIf(missing)})
	}
}
