package hub

import (
	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
)

const (
	// ratedOutdoorC is where data sheets state a COP.
	ratedOutdoorC = 7
	// A compressor works against some lift, in K, however mild the day.
	leastLift = 15
)

// heatPump turns electricity into heat.
type heatPump config.Device

func (heatPump) traits() Traits { return Traits{ElectricFlow: Takes, Electric: true, Heat: true} }

// cop keeps its share of Carnot's, and so falls with the lift from the air to the supply.
// At worst it is an electric heater's.
func (d heatPump) cop(outdoorC float64) float64 {
	if d.SupplyC == 0 {
		return d.COP
	}
	return max(d.COP*(d.SupplyC-ratedOutdoorC)/max(d.SupplyC-outdoorC, leastLift), 1)
}

func (d heatPump) model(m *deviceModel) {
	output := m.power(d.MaxKW)
	m.supplies(heat, output, 1)
	m.takesBy(electricity, output, func(s forecast.Step) float64 { return 1 / d.cop(s.Temperature) })
}

func (heatPump) turn() int { return heatPumpTurn }

func (d heatPump) adjustHeat(op Operation, byKW, outdoorC float64) Operation {
	output := clamp(op.HeatKW+byKW, 0, d.MaxKW)
	return Operation{HeatKW: output, ElectricKW: -output / d.cop(outdoorC)}
}
