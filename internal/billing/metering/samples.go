package metering

import (
	"math"
	"slices"

	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
)

// TakeSamples returns the demands that were measured in the steps finished since the last call.
func (m *Meters) TakeSamples() []loadforecast.Sample {
	samples := m.samples
	m.samples = nil
	return samples
}

func (m *Meters) addSample(series string, open *openStep, value float64) {
	s := loadforecast.Sample{Series: series, From: open.From, To: open.To, Value: value, Temperature: open.Temperature}
	if m.community.Site.Weather.Temperature == nil {
		s.Temperature = math.NaN()
	}
	m.samples = append(m.samples, s)
}

// sampleDemands keeps a step's measured demands, for forecasts to learn from.
func (m *Meters) sampleDemands(open *openStep, step Step) {
	for i, planned := range open.Hubs {
		name := planned.Name
		if kw, ok := open.measured(key(name, electricitySignal)); ok {
			m.addSample(loadforecast.Electricity(name), open, kw)
		} else if m.meterShowsDemand(open, name, step.Hubs[i]) {
			m.addSample(loadforecast.Electricity(name), open, step.Hubs[i].Metered.NetKW())
		}
		if kw, ok := open.measured(key(name, heatSignal)); ok {
			m.addSample(loadforecast.Heat(name), open, max(kw, 0))
		}
	}
}

// meterShowsDemand reports whether a hub has no electric device, and its counters cover the step.
func (m *Meters) meterShowsDemand(open *openStep, name string, flowed Hub) bool {
	h := m.community.HubIndex(name)
	if h < 0 || slices.ContainsFunc(m.community.Hubs[h].Devices, func(d hub.Device) bool { return d.Electric }) {
		return false
	}
	_, imported := open.measured(key(name, importSignal))
	_, exported := open.measured(key(name, exportSignal))
	return imported && (exported || flowed.Metered.ExportKW == 0)
}
