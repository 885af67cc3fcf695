package seriesfile

import (
	"fmt"
	"regexp"
	"strings"
)

// Quantity is what a series measures.
type Quantity int

// The quantities, in the units that they are converted to.
const (
	Factor      Quantity = iota // any unit, or none
	Power                       // kW
	Price                       // per kWh
	Irradiance                  // W/m2
	Temperature                 // degrees C
)

var examples = map[Quantity]string{
	Factor: "kW or %", Power: "kW or kWh", Price: "EUR/kWh or EUR/MWh", Irradiance: "W/m2", Temperature: "degC",
}

type unit struct {
	quantity Quantity
	factor   float64
	// perInterval marks an energy, which the interval's hours turn into a power.
	perInterval bool
	currency    string
}

var units = map[string]unit{
	"w": {Power, 1e-3, false, ""}, "kw": {Power, 1, false, ""}, "mw": {Power, 1e3, false, ""},
	"wh": {Power, 1e-3, true, ""}, "kwh": {Power, 1, true, ""}, "mwh": {Power, 1e3, true, ""},
	"w/m2": {Irradiance, 1, false, ""}, "kw/m2": {Irradiance, 1e3, false, ""},
	"wh/m2": {Irradiance, 1, true, ""}, "kwh/m2": {Irradiance, 1e3, true, ""},
	"degc": {Temperature, 1, false, ""}, "°c": {Temperature, 1, false, ""},
	"%": {Factor, 0.01, false, ""}, "pu": {Factor, 1, false, ""},
}

var (
	headingPattern = regexp.MustCompile(`^(.*?)\s*[\[(]([^\[\]()]+)[\])]$`)
	pricePattern   = regexp.MustCompile(`^(ct|cent|rp|p|€|£|\$|[a-z]{3}|)/(kwh|mwh)$`)
	spelling       = strings.NewReplacer(" ", "", "²", "2", "^", "")
	currencySigns  = map[string]string{"€": "EUR", "£": "GBP", "$": ""}
)

// splitUnit splits a heading such as "load [kW]" or "price (EUR/MWh)".
func splitUnit(heading string) (name, unit string) {
	if match := headingPattern.FindStringSubmatch(heading); match != nil {
		return match[1], match[2]
	}
	return heading, ""
}

// parseUnit reads a unit and checks that it measures the wanted quantity.
func parseUnit(text string, want Quantity) (unit, error) {
	if text == "" {
		if want == Power || want == Price {
			return unit{}, fmt.Errorf("the column's heading gives no unit; set unit, such as %s", examples[want])
		}
		return unit{quantity: want, factor: 1}, nil
	}
	key := spelling.Replace(strings.ToLower(text))
	u, known := units[key]
	if match := pricePattern.FindStringSubmatch(key); match != nil {
		u, known = priceUnit(match[1], match[2]), true
	}
	if !known || want != Factor && u.quantity != want {
		return u, fmt.Errorf("the unit %q does not fit; set unit, such as %s", text, examples[want])
	}
	return u, nil
}

func priceUnit(money, energy string) unit {
	u := unit{quantity: Price, factor: 1}
	if energy == "mwh" {
		u.factor = 1e-3
	}
	if code, isSign := currencySigns[money]; isSign {
		u.currency = code
	} else if len(money) == 3 {
		u.currency = strings.ToUpper(money)
	} else if money != "" { // the hundredth part of some currency
		u.factor /= 100
	}
	return u
}
