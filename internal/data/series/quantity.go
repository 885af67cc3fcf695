package series

// Quantity is what a series measures.
type Quantity int

// The quantities, in the units that they are converted to.
const (
	Factor      Quantity = iota // any unit, or none
	Power                       // kW
	Price                       // per kWh
	Irradiance                  // W/m2
	Temperature                 // degrees C
	AnyQuantity                 // whichever quantity the file's unit measures
)

var standardUnits = map[Quantity]string{
	Factor:      "pu",
	Power:       "kW",
	Price:       "per kWh",
	Irradiance:  "W/m2",
	Temperature: "degC",
}

// Unit names the unit that a quantity is converted to.
func (q Quantity) Unit() string { return standardUnits[q] }

// exampleUnits holds what an error suggests for each quantity.
var exampleUnits = map[Quantity]string{
	Factor:      "kW or %",
	Power:       "kW or kWh",
	Price:       "EUR/kWh or EUR/MWh",
	Irradiance:  "W/m2",
	Temperature: "degC",
	AnyQuantity: "kW, kWh, EUR/MWh, W/m2, degC, or pu for none",
}

// plausible holds the values that the weather can have, in the standard units. It leaves room for
// pyranometers' offsets and for the edges of clouds.
var plausible = map[Quantity]struct{ low, high float64 }{
	Irradiance:  {low: -100, high: 2000},
	Temperature: {low: -90, high: 70},
}
