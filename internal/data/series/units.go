package series

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/currency"
)

// unit says how a file's values become those of a quantity: value*factor + offset.
type unit struct {
	quantity       Quantity
	factor, offset float64
	// perInterval marks an energy, which the interval's hours turn into a power.
	perInterval bool
	currency    string
}

func meanUnit(q Quantity, factor float64) unit { return unit{quantity: q, factor: factor} }

func energyUnit(q Quantity, factor float64) unit {
	return unit{quantity: q, factor: factor, perInterval: true}
}

const (
	milli = 1e-3
	kilo  = 1e3
	// mjPerKWh is also the kJ in a Wh.
	mjPerKWh = 3.6
)

var fahrenheit = unit{quantity: Temperature, factor: 1 / 1.8, offset: -32 / 1.8}

// units holds all but the prices, in lower case and in the spelling of unitSpelling.
var units = map[string]unit{
	"w":     meanUnit(Power, milli),
	"kw":    meanUnit(Power, 1),
	"mw":    meanUnit(Power, kilo),
	"kwh/h": meanUnit(Power, 1),
	"mwh/h": meanUnit(Power, kilo),

	"wh":  energyUnit(Power, milli),
	"kwh": energyUnit(Power, 1),
	"mwh": energyUnit(Power, kilo),
	"mj":  energyUnit(Power, 1/mjPerKWh),
	"gj":  energyUnit(Power, kilo/mjPerKWh),

	"w/m2":  meanUnit(Irradiance, 1),
	"kw/m2": meanUnit(Irradiance, kilo),

	"wh/m2":  energyUnit(Irradiance, 1),
	"kwh/m2": energyUnit(Irradiance, kilo),
	"j/cm2":  energyUnit(Irradiance, 10/mjPerKWh), // 1 J/cm2 is 10 kJ/m2
	"kj/m2":  energyUnit(Irradiance, 1/mjPerKWh),
	"mj/m2":  energyUnit(Irradiance, kilo/mjPerKWh),

	"degc":          meanUnit(Temperature, 1),
	"°c":            meanUnit(Temperature, 1),
	"celsius":       meanUnit(Temperature, 1),
	"degreecelsius": meanUnit(Temperature, 1),
	"degf":          fahrenheit,
	"°f":            fahrenheit,
	"kelvin":        {quantity: Temperature, factor: 1, offset: -273.15},

	"%":  meanUnit(Factor, 0.01),
	"pu": meanUnit(Factor, 1),
}

var (
	unitSpelling = strings.NewReplacer(" ", "", "\u00a0", "", "²", "2", "^", "", "º", "°")
	// pricePattern matches the money and the energy of a price's unit.
	pricePattern = regexp.MustCompile(`^(.{0,5}?)(?:/|per|pro)(kwh|mwh)$`)
	// currencyCodes holds the code for each sign, which is empty if the sign leaves the currency open.
	currencyCodes = map[string]string{"": "", "€": "EUR", "euro": "EUR", "£": "GBP", "$": "", "kr": "", "fr.": "CHF"}
	// cents are the hundredth part of some currency.
	cents = []string{
		"c", "ct", "ct.", "cts", "cent", "cents", "¢", "c€", "€ct",
		"rp", "rp.", "p", "snt", "øre", "öre", "ore", "gr",
	}
)

func lookUpUnit(text string) (u unit, known bool) {
	key := unitSpelling.Replace(strings.ToLower(text))
	if match := pricePattern.FindStringSubmatch(key); match != nil {
		return priceUnit(match[1], match[2])
	}
	u, known = units[key]
	return u, known
}

// priceUnit returns the unit of some money per "kwh" or "mwh".
func priceUnit(money, energy string) (u unit, known bool) {
	u = meanUnit(Price, 1)
	if energy == "mwh" {
		u.factor = milli
	}
	u.currency, known = currencyCodes[money]
	if _, err := currency.ParseISO(money); err == nil {
		u.currency = strings.ToUpper(money)
		known = true
	}
	if slices.Contains(cents, money) {
		u.factor /= 100
		known = true
	}
	return u, known
}

func isUnit(text string) bool {
	_, known := lookUpUnit(text)
	return known
}

// parseUnit reads a unit and checks that it measures the wanted quantity.
func parseUnit(text string, want Quantity) (unit, error) {
	if text == "" {
		if want == Power || want == Price || want == AnyQuantity {
			return unit{}, fmt.Errorf("the column's heading gives no unit; set unit, such as %s", exampleUnits[want])
		}
		return meanUnit(want, 1), nil
	}
	u, known := lookUpUnit(text)
	fits := want == Factor || want == AnyQuantity || u.quantity == want
	if !known || !fits {
		return unit{}, fmt.Errorf("the unit %q does not fit; set unit, such as %s", text, exampleUnits[want])
	}
	return u, nil
}

// convert turns a file's value into the mean of its quantity.
func (u unit) convert(in Interval) Interval {
	in.Value = in.Value*u.factor + u.offset
	if u.perInterval {
		in.Value /= in.To.Sub(in.From).Hours()
	}
	return in
}
