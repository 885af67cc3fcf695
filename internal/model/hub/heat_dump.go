package hub

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
)

// heatDump is a cooler that lets a CHP run beyond the hub's heat demand.
type heatDump config.Device

func newHeatDump(c config.Device, _ time.Duration) (Device, DeviceState) {
	traits := Traits{Heat: true, HeatFlow: Takes}
	return Device{kind: heatDump(c), Traits: traits, RatingKW: c.MaxKW}, DeviceState{}
}

func (d heatDump) model(m *deviceModel) {
	dumped := m.power(d.MaxKW)
	m.takes(heat, dumped, 1)
	m.avoid(dumped)
}

func (heatDump) turn() thermostatTurn { return coolingTurn }

func (d heatDump) adjustHeat(op Operation, byKW, _ float64) Operation {
	return Operation{HeatKW: clamp(op.HeatKW+byKW, -d.MaxKW, 0)}
}
