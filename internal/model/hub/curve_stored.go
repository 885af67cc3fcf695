package hub

import "math"

// store
// curve lets a battery charge or discharge as far as it can keep that up, within its band, until
// the step ends. A battery that is outside its band is taken no further out.
func (d store) curve(m deviceMoment) Curve {
	if d.carrier != electricity {
		return nil
	}
	hours := m.rest.Hours()
	idleKWh := d.energyKWh(m.state.SOC) * math.Pow(d.Retention, hours)
	// outputKW returns the output that ends the step with some energy.
	outputKW := func(endKWh float64) float64 {
		if endKWh > idleKWh {
			return max((idleKWh-endKWh)/d.Efficiency/hours, -d.MaxKW)
		}
		return min((idleKWh-endKWh)*d.Efficiency/hours, d.MaxKW)
	}
	charging := Band{FromKW: min(outputKW(d.energyKWh(d.SOC.Max)), 0), Price: m.planned.Value * d.Efficiency}
	dischargePrice := max(m.planned.Value/d.Efficiency+d.WearCost, charging.Price)
	c := Curve{charging}.to(outputKW(d.energyKWh(d.SOC.Min)), dischargePrice)
	if m.planned.ReserveKWh > 0 {
		return c.reservedAbove(outputKW(m.planned.ReserveKWh))
	}
	return c
}

func (d store) at(m deviceMoment, electricKW float64) Operation {
	op := m.planned
	op.ElectricKW = electricKW
	op.OwnCost = d.WearCost * max(electricKW, 0)
	op.SOC = d.advance(m.state, op, m.rest).SOC
	return op
}

// pv
// curve curtails at no cost, as the sun is free.
func (pv) curve(m deviceMoment) Curve { return Curve{{ToKW: max(m.sunKW, 0)}} }

func (pv) at(m deviceMoment, electricKW float64) Operation {
	return Operation{ElectricKW: electricKW, Curtailed: electricKW < m.sunKW-curtailedKW}
}

// flexible_load
// curve moves the announced session's charging to or from later steps. Power that was planned for
// any other session gives way only to a limit.
func (d flexibleLoad) curve(m deviceMoment) Curve {
	session := m.state.Session
	if m.planned.Session != session.Digest() || !session.Spans(m.rest) {
		return Curve{{FromKW: min(m.planned.ElectricKW, 0), Price: ReservePrice}}
	}
	// outputKW returns the output that ends the step with some energy delivered.
	outputKW := func(endKWh float64) float64 {
		return -clamp((endKWh-m.state.DeliveredKWh)/m.rest.Hours(), 0, min(session.MaxKW, d.MaxKW))
	}
	c := Curve{{FromKW: outputKW(session.EnergyKWh), Price: m.planned.Value}}
	return c.reservedAbove(outputKW(m.planned.ReserveKWh))
}

func (d flexibleLoad) at(m deviceMoment, electricKW float64) Operation {
	op := m.planned
	op.ElectricKW = electricKW
	if op.Session == m.state.Session.Digest() {
		op.DeliveredKWh = d.advance(m.state, op, m.rest).DeliveredKWh
	}
	return op
}
