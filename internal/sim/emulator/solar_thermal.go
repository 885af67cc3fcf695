package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// solarThermal is a collector, whose heat is in proportion to the irradiance.
type solarThermal struct {
	solarOutput
	fullSunKW float64
}

func newSolarThermal(c config.Device, _ time.Duration) device {
	d := &solarThermal{fullSunKW: c.AreaM2 * c.Efficiency}
	d.heatPerKW = 1
	return d
}

func (d *solarThermal) follow(command wire.DeviceSetpoint, step forecast.Step) {
	suns := step.Irradiance / fullSun
	d.harvest(max(d.fullSunKW*suns, 0), command.LimitKW)
}

func (*solarThermal) turn() thermostatTurn { return solarHeatTurn }
