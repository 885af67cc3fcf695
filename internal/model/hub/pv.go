package hub

import (
	"cmp"
	"math"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/solar"
)

// A module gives its peak power with its cells at 25 °C. At 800 W/m2 they are 25 K warmer
// than the air.
const (
	ratedCellC   = 25
	cellKPerWatt = 25.0 / 800
)

// pv gives its peak power at 1000 W/m2, less what heat and its inverter take off. It can
// be curtailed.
type pv config.Device

func (pv) traits() Traits { return Traits{Electric: true, Solar: true} }

func (d pv) ratingKW() float64 { return min(d.PeakKW, cmp.Or(d.InverterKW, d.PeakKW)) }

func (d pv) availableKW(s forecast.Step) float64 {
	irradiance := s.Irradiance
	if d.Plane != nil {
		irradiance = solar.OnPlane(*d.Plane, s.From, s.To, irradiance)
	}
	cellC := s.Temperature + cellKPerWatt*irradiance
	return clamp(d.PeakKW*irradiance/1000*(1+d.TemperatureCoefficient*(cellC-ratedCellC)), 0, cmp.Or(d.InverterKW, math.Inf(1)))
}

func (d pv) model(m *deviceModel) {
	output := m.powerUpTo(d.availableKW)
	m.supplies(electricity, output, 1)
}
