package ledger

import (
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// feederKey names the substation's meter, as a signal of a hub without a name.
const feederKey = "/import_kw"

// ObserveFeeder takes what the feeder imports.
func (l *Ledger) ObserveFeeder(at time.Time, importKW wire.Number) {
	if l.state.Tracks[feederKey] == nil && importKW.Known {
		l.state.Tracks[feederKey] = &track{}
	}
	if t := l.state.Tracks[feederKey]; importKW.Known && at.After(t.Last) {
		l.spread(feederKey, t.sample(at, importKW.Value, l.community.Site.Step))
	}
}

// measured returns a signal's mean, if readings cover the step.
func (e *openEntry) measured(key string) (kw float64, ok bool) {
	s := e.Sums[key]
	_, ok = s.mean(e.To.Sub(e.From), 0)
	return s.KWh / s.Covered.Hours(), ok
}

func (l *Ledger) addSample(series string, e *openEntry, value float64) {
	s := loadforecast.Sample{Series: series, From: e.From, To: e.To, Value: value, Temperature: e.Temperature}
	if l.community.Site.Weather.Temperature == nil {
		s.Temperature = math.NaN()
	}
	l.samples = append(l.samples, s)
}

func (l *Ledger) takeSamples() (samples []loadforecast.Sample) {
	samples, l.samples = l.samples, nil
	return samples
}

// sampleDemands takes a step's measured demands. In a hub without electric devices, the
// meter measures the demand.
func (l *Ledger) sampleDemands(e *openEntry, b Booking) {
	for _, booked := range b.Hubs {
		h := l.community.HubIndex(booked.Name)
		_, imported := e.measured(key(booked.Name, importSignal))
		_, exported := e.measured(key(booked.Name, exportSignal))
		metered := imported && (exported || booked.Metered.ExportKW == 0)
		if kw, ok := e.measured(key(booked.Name, electricitySignal)); ok {
			l.addSample(loadforecast.Electricity(booked.Name), e, kw)
		} else if h >= 0 && metered && !slices.ContainsFunc(l.community.Hubs[h].Devices, func(d hub.Device) bool { return d.Electric }) {
			l.addSample(loadforecast.Electricity(booked.Name), e, booked.Metered.NetKW())
		}
		if kw, ok := e.measured(key(booked.Name, heatSignal)); ok {
			l.addSample(loadforecast.Heat(booked.Name), e, max(kw, 0))
		}
	}
}

// loadFactor returns the one that the substation's meter shows, or else the planned one.
func (l *Ledger) loadFactor(e *openEntry, b *Booking, drawKW []float64) float64 {
	importKW, ok := e.measured(feederKey)
	if !ok {
		return e.LoadFactor
	}
	factor, ok := l.community.Network.LoadFactor(importKW, drawKW)
	if !ok {
		b.Notes = append(slices.Clip(b.Notes), "no load on the feeder explains its meter's import_kw; check its unit and its sign")
		return e.LoadFactor
	}
	l.addSample(loadforecast.LoadFactor, e, factor)
	return factor
}
