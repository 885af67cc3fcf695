package hub

// curve lets a battery charge or discharge as far as it can keep that up, within its band, until
// the step ends. A battery that is outside its band is taken no further out.
func (d store) curve(m deviceMoment) Curve {
	if d.carrier != electricity {
		return nil
	}
	hours := m.rest.Hours()
	idleKWh := d.energyKWh(m.state.SOC) * d.kept(m.rest)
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
