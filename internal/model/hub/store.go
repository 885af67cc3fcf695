package hub

import (
	"fmt"
	"math"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
)

// store is a battery or a heat store.
type store struct {
	config.Device
	carrier carrier
}

func (d store) traits() Traits {
	return Traits{ElectricFlow: BothWays, HeatFlow: BothWays, Electric: d.carrier == electricity, Heat: d.carrier == heat, Store: true}
}

func (d store) model(m *deviceModel) {
	charge, discharge := m.opposedPowers(d.carrier, d.MaxKW, d.MaxKW, d.Efficiency)
	if d.Efficiency < 1 {
		m.avoid(charge)
	}
	if d.WearCost > 0 {
		m.costs(discharge, func(forecast.Step) float64 { return d.WearCost })
	}
	m.takes(d.carrier, charge, 1)
	m.supplies(d.carrier, discharge, 1)

	lowest, highest := d.SOC.Min*d.CapacityKWh, d.SOC.Max*d.CapacityKWh
	idle := m.start.SOC * d.CapacityKWh // what the store holds if left alone
	energy := m.known(idle)
	for t, step := range m.steps {
		hours := step.Hours()
		before, kept := energy, math.Pow(d.Retention, hours)

		// The band is firm, except where an idle store is outside it.
		idle *= kept
		energy = m.problem.Var(min(lowest, idle), max(highest, idle))
		if idle < lowest {
			m.goal(energy.Times(1), lowest, bandPenalty*hours, d.missed("below its minimum"), t)
		}
		if idle > highest {
			m.goal(energy.Times(-1), -highest, bandPenalty*hours, d.missed("above its maximum"), t)
		}

		m.problem.Equal(0, energy.Times(-1), before.Times(kept),
			charge.at(t).Times(hours*d.Efficiency), discharge.at(t).Times(-hours/d.Efficiency))
		m.soc = append(m.soc, energy.Times(1/d.CapacityKWh))
	}
	m.goal(energy.Times(1), d.SOC.End*d.CapacityKWh, endPenalty, d.missed("short of its goal for the horizon's end"), len(m.steps)-1)
}

func (d store) missed(what string) func(float64) string {
	return func(kwh float64) string { return fmt.Sprintf("%s is %.2f kWh %s", d.Name, kwh, what) }
}

func (d store) advance(l DeviceState, op Operation, step forecast.Step) DeviceState {
	outputKW := op.ElectricKW + op.HeatKW
	drawn := outputKW / d.Efficiency
	if outputKW < 0 {
		drawn = outputKW * d.Efficiency
	}
	return DeviceState{SOC: clamp(l.SOC*math.Pow(d.Retention, step.Hours())-drawn*step.Hours()/d.CapacityKWh, 0, 1)}
}
