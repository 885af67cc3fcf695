package hub

import "github.com/peerwatt/peerwatt/config"

// heatDump is a cooler that lets a CHP run beyond the hub's heat demand.
type heatDump config.Device

func (heatDump) traits() Traits { return Traits{HeatFlow: Takes, Heat: true} }

func (d heatDump) model(m *deviceModel) {
	dumped := m.power(d.MaxKW)
	m.takes(heat, dumped, 1)
	m.avoid(dumped)
}

func (heatDump) turn() int { return dumpTurn }

func (d heatDump) adjustHeat(op Operation, byKW, _ float64) Operation {
	return Operation{HeatKW: clamp(op.HeatKW+byKW, -d.MaxKW, 0)}
}
