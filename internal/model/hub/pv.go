package hub

import (
	"cmp"
	"math"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/solar"
)

const (
	// ratedCellC is the temperature of the cells at which a module gives its peak power.
	ratedCellC = 25
	// cellKPerIrradiance is in K per W/m2. At 800 W/m2 the cells are 25 K warmer than the air.
	cellKPerIrradiance = 25.0 / 800
)

// pv gives its peak power in full sun, less what heat and its inverter take off. It can
// be curtailed.
type pv config.Device

func newPV(c config.Device, _ time.Duration) (Device, DeviceState) {
	d := pv(c)
	traits := Traits{Electric: true, Solar: true}
	return Device{kind: d, Traits: traits, RatingKW: min(d.PeakKW, d.inverterLimitKW())}, DeviceState{}
}

func (d pv) inverterLimitKW() float64 { return cmp.Or(d.InverterKW, math.Inf(1)) }

func (d pv) availableKW(step forecast.Step) float64 {
	irradiance := step.IrradianceOn(d.Key)
	if d.Plane != nil {
		irradiance = solar.OnPlane(*d.Plane, step.From, step.To, irradiance)
	}
	cellC := step.Temperature + cellKPerIrradiance*irradiance
	temperatureFactor := 1 + d.TemperatureCoefficient*(cellC-ratedCellC)
	return clamp(d.PeakKW*irradiance/fullSun*temperatureFactor, 0, d.inverterLimitKW())
}

func (d pv) model(m *deviceModel) {
	output := m.solarPower()
	m.supplies(electricity, output, 1)
}

// curve curtails at no cost, as the sun is free.
func (pv) curve(m deviceMoment) Curve { return Curve{{ToKW: max(m.sunKW, 0)}} }

func (pv) at(m deviceMoment, electricKW float64) Operation {
	return Operation{ElectricKW: electricKW, Curtailed: electricKW < m.sunKW-curtailedKW}
}
