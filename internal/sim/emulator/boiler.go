package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// boiler turns gas into heat.
type boiler struct{ singleOutput }

func newBoiler(c config.Device, _ time.Duration) device {
	return &boiler{singleOutput{heatPerKW: 1, gasPerKW: 1 / c.Efficiency, highestKW: c.MaxKW}}
}

func (d *boiler) follow(command wire.DeviceSetpoint, _ forecast.Step) { d.set(command.HeatKW.Value) }

func (*boiler) turn() thermostatTurn { return gasHeatTurn }
