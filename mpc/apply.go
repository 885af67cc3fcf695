package mpc

import (
	"fmt"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/dispatch"
	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/wire"
)

// apply enters the plan's step at from in the books, and returns its setpoints.
func (c *Controller) apply(from time.Time, planIsNew bool) []wire.Setpoint {
	if c.plan == nil {
		return nil
	}
	i := slices.IndexFunc(c.plan.Traded.Steps, func(s dispatch.Step) bool { return s.From.Equal(from) })
	if i < 0 {
		return nil
	}
	entry := ledger.Entry{
		Planned: c.plan.Traded.Steps[i], Baseline: c.plan.Baseline.Steps[i],
		Rates: c.plan.Rates, TariffEnd: c.tariffEnd, PeriodEnd: c.periodEnd,
	}
	if from.After(c.commanded) {
		entry.Notes = []string{fmt.Sprintf("there were no setpoints from %s to %s, so nothing was traded or billed then", stamp(c.commanded), stamp(from))}
	}
	if planIsNew {
		entry.Notes = append(entry.Notes, c.plan.Warnings...)
	}
	c.ledger.Open(entry)

	c.commanded, c.stores.commanded = entry.Planned.To, entry.Planned
	for h, operations := range entry.Baseline.Operations {
		for d, op := range operations {
			c.baseline[h][d] = op.SOC
		}
	}
	return c.setpoints(entry.Planned)
}

func (c *Controller) setpoints(step dispatch.Step) []wire.Setpoint {
	setpoints := make([]wire.Setpoint, len(c.community.Hubs))
	for h, hub := range c.community.Hubs {
		setpoints[h] = wire.Setpoint{
			// Counting steps since 1970 keeps the sequence rising across restarts.
			Sequence:  c.calendar.floor(step.From).Unix() / int64(c.calendar.step.Seconds()),
			ValidFrom: step.From, ValidUntil: step.To, Devices: map[string]wire.DeviceSetpoint{},
		}
		for i, d := range hub.Devices {
			op := step.Operations[h][i]
			setpoints[h].Devices[d.Name] = wire.DeviceSetpoint{
				ElectricKW: wire.Number{Value: op.ElectricKW, Known: d.Electric},
				HeatKW:     wire.Number{Value: op.HeatKW, Known: d.Heat},
				LimitKW:    wire.Number{Value: d.OutputKW(op), Known: op.Curtailed},
			}
		}
	}
	return setpoints
}
