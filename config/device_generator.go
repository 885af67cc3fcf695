package config

// FuelCurve gives a generator's gas in kW from its electricity in kW, as Linear × kW + Quadratic × kW².
type FuelCurve struct {
	Linear    float64 // kW of gas per kW
	Quadratic float64 // kW of gas per kW²
}

func readGenerator(_ *Site, o object, d *Device) {
	const defaultLinear = 3 // an efficiency of a third
	d.MaxKW = o.need("max_kw").number(notNegative, 0)
	fuel := o.get("fuel").object("linear", "quadratic")
	d.Fuel = FuelCurve{
		Linear:    fuel.get("linear").number(positive, defaultLinear),
		Quadratic: fuel.get("quadratic").number(notNegative, 0),
	}
}
