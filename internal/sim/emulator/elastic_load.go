package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// elasticLoad takes the electricity that it is commanded to, so its output is negative.
type elasticLoad struct{ singleOutput }

func newElasticLoad(c config.Device, _ time.Duration) device {
	return &elasticLoad{singleOutput{electricPerKW: 1, lowestKW: -c.MaxKW}}
}

func (d *elasticLoad) follow(command wire.DeviceSetpoint, _ forecast.Step) {
	d.set(command.ElectricKW.Value)
}
