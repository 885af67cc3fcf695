package telemetry

import (
	"maps"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/present/influxschema"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/market"
)

// Plan logs a plan, or the failure to make one if p is nil. Each step stands at
// its own time, so a later plan overwrites an earlier one.
func (r *Recorder) Plan(at time.Time, p *market.Outcome, took time.Duration) {
	if r == nil {
		return
	}
	f := fields{influxschema.Seconds: took.Seconds(), influxschema.Failed: flag(p == nil)}
	defer r.add(influxschema.Solver, at, tags{}, f)
	if p == nil {
		return
	}
	f[influxschema.Solves], f[influxschema.Iterations] = float64(p.Effort.Solves), float64(p.Effort.Iterations)
	f[influxschema.Inaccurate], f[influxschema.Warnings] = float64(p.Effort.Inaccurate), float64(len(p.Warnings))

	if p.Effort.Rounds != nil {
		f[influxschema.Rounds], f[influxschema.Clearings] = float64(p.Effort.TotalRounds()), float64(len(p.Effort.Rounds)-1)
	}

	hubs := r.community.Hubs
	for i, step := range p.Traded.Steps {
		entry := plan.NewStep(r.community, step, p.Baseline.Steps[i], p.Rates)
		planned := ledger.AsPlanned(entry)
		planned.Flow = step.Flow
		r.step(planned, false)
		r.add(influxschema.Forecast, step.From, tags{}, fields{
			influxschema.Buy: step.Buy, influxschema.Sell: step.Sell, influxschema.Gas: step.Gas,
			influxschema.Irradiance: step.Irradiance, influxschema.Temperature: step.Temperature, influxschema.LoadFactor: step.LoadFactor,
		})
		for h, operations := range step.Operations {
			for d, device := range hubs[h].Devices {
				op := operations[d]
				r.add(influxschema.PlanDevice, step.From, tags{influxschema.ByHub: hubs[h].Name, influxschema.ByDevice: device.Name}, known(maps.All(map[string]wire.Number{
					influxschema.ElectricKW: {Value: op.ElectricKW, Known: device.Electric}, influxschema.HeatKW: {Value: op.HeatKW, Known: device.Heat},
					influxschema.GasKW: {Value: op.GasKW, Known: device.Gas}, influxschema.SOC: {Value: op.SOC, Known: device.Store},
				})))
			}
		}
	}
	if p.KeptRates {
		return
	}
	for b, rates := range p.Rates {
		for a := range b {
			r.add(influxschema.Tariff, p.Traded.Steps[0].From, tags{influxschema.ByA: hubs[a].Name, influxschema.ByB: hubs[b].Name}, fields{influxschema.Rate: rates[a]})
		}
	}
}
