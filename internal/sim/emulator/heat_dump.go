package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// heatDump is a cooler. It takes heat, so its output is negative.
type heatDump struct{ singleOutput }

func newHeatDump(c config.Device, _ time.Duration) device {
	return &heatDump{singleOutput{heatPerKW: 1, lowestKW: -c.MaxKW}}
}

func (d *heatDump) follow(command wire.DeviceSetpoint, _ forecast.Step) { d.set(command.HeatKW.Value) }

func (*heatDump) turn() thermostatTurn { return coolingTurn }
