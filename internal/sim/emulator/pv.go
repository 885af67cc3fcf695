package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/solar"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// ratedCellC is the temperature of the cells at which a module gives its peak power.
	ratedCellC = 25
	// cellKPerSun is how much warmer than the air the cells are in full sun.
	cellKPerSun = 31.25
)

// pv gives its peak power in full sun, less what heat and its inverter take off.
type pv struct {
	solarOutput
	spec config.Device
}

func newPV(c config.Device, _ time.Duration) device {
	d := &pv{spec: c}
	d.electricPerKW = 1
	return d
}

func (d *pv) follow(command wire.DeviceSetpoint, step forecast.Step) {
	d.harvest(d.yieldKW(step), command.LimitKW)
}

func (d *pv) yieldKW(step forecast.Step) float64 {
	irradiance := step.IrradianceOn(d.spec.Key)
	if d.spec.Plane != nil {
		irradiance = solar.OnPlane(*d.spec.Plane, step.From, step.To, irradiance)
	}
	suns := irradiance / fullSun
	overheatK := step.Temperature + cellKPerSun*suns - ratedCellC
	kw := max(d.spec.PeakKW*suns*(1+d.spec.TemperatureCoefficient*overheatK), 0)
	if d.spec.InverterKW > 0 {
		return min(kw, d.spec.InverterKW)
	}
	return kw
}
