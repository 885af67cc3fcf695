package metering

import (
	"math"

	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
)

// TakeSamples returns the demands and the sun that were measured in the steps finished since the last call.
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

// sample keeps a hub's measured demands and sun, for forecasts to learn from. allMeasured says
// whether each electric device's output was measured.
func (m *Meters) sample(open *openStep, planned plan.Hub, h Hub, allMeasured bool) {
	name := planned.Name
	reportedKW, reported := open.measured(key(name, electricitySignal))
	switch {
	case h.meterCovers && allMeasured:
		m.addSample(loadforecast.Electricity(name), open, h.Demand.ElectricityKW)
	case reported:
		m.addSample(loadforecast.Electricity(name), open, reportedKW)
	case h.meterCovers && h.Model != nil && !planned.Idle: // the devices are taken to have followed
		m.addSample(loadforecast.Electricity(name), open, h.Demand.ElectricityKW)
	}
	if kw, ok := open.measured(key(name, heatSignal)); ok {
		m.addSample(loadforecast.Heat(name), open, max(kw, 0))
	}
	if h.Model == nil {
		return
	}
	for i, d := range h.Model.Devices {
		if _, ok := open.measured(key(name, sunSignal+d.Name)); ok && d.Electric {
			m.addSample(SunSeries(d), open, h.SunKW[i])
		}
	}
}

// SunSeries names the samples of the power that the sun has offered some PV.
func SunSeries(d hub.Device) string { return "sun/" + d.Key }
