package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// ratedOutdoorC is the outdoor temperature for which data sheets state a COP.
	ratedOutdoorC = 7
	// leastLiftK is the lift that a compressor works against however mild the day.
	leastLiftK = 15
)

// heatPump turns electricity into heat. With a supply temperature, its electricity grows in
// proportion to the lift from the air to the supply, until it equals the heat.
type heatPump struct {
	singleOutput
	ratedCOP float64
	supplyC  float64 // 0 if the COP is fixed
}

func newHeatPump(c config.Device, _ time.Duration) device {
	return &heatPump{
		singleOutput: singleOutput{heatPerKW: 1, electricPerKW: -1 / c.COP, highestKW: c.MaxKW},
		ratedCOP:     c.COP,
		supplyC:      c.SupplyC,
	}
}

func (d *heatPump) follow(command wire.DeviceSetpoint, step forecast.Step) {
	if d.supplyC != 0 {
		liftK := max(d.supplyC-step.Temperature, leastLiftK)
		ratedLiftK := d.supplyC - ratedOutdoorC
		d.electricPerKW = -min(liftK/ratedLiftK/d.ratedCOP, 1)
	}
	d.set(command.HeatKW.Value)
}

func (*heatPump) turn() thermostatTurn { return electricHeatTurn }
