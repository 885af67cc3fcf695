package hub

import (
	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
)

// pv gives its peak power at 1000 W/m2, and can be curtailed.
type pv config.Device

func (pv) traits() Traits { return Traits{Electric: true, Solar: true} }

func (d pv) availableKW(s forecast.Step) float64 { return d.PeakKW * s.Irradiance / 1000 }

func (d pv) model(m *deviceModel) {
	output := m.powerUpTo(d.availableKW)
	m.supplies(electricity, output, 1)
}
