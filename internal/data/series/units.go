package series

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/currency"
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
	Stated                      // whichever its unit says
)

// Unit names the one that a quantity is converted to.
func (q Quantity) Unit() string {
	return map[Quantity]string{Factor: "pu", Power: "kW", Price: "per kWh", Irradiance: "W/m2", Temperature: "degC"}[q]
}

var examples = map[Quantity]string{
	Factor: "kW or %", Power: "kW or kWh", Price: "EUR/kWh or EUR/MWh", Irradiance: "W/m2", Temperature: "degC",
	Stated: "kW, kWh, EUR/MWh, W/m2, degC, or pu for none",
}

// plausible leaves room for pyranometers' offsets and for the edges of clouds.
var plausible = map[Quantity]struct{ low, high float64 }{Irradiance: {-100, 2000}, Temperature: {-90, 70}}

type unit struct {
	quantity       Quantity
	factor, offset float64
	// perInterval marks an energy, which the interval's hours turn into a power.
	perInterval bool
	currency    string
}

func mean(q Quantity, factor float64) unit { return unit{quantity: q, factor: factor} }

func energy(q Quantity, factor float64) unit {
	return unit{quantity: q, factor: factor, perInterval: true}
}

var units = map[string]unit{
	"w": mean(Power, 1e-3), "kw": mean(Power, 1), "mw": mean(Power, 1e3), "kwh/h": mean(Power, 1), "mwh/h": mean(Power, 1e3),
	"wh": energy(Power, 1e-3), "kwh": energy(Power, 1), "mwh": energy(Power, 1e3), "mj": energy(Power, 1/3.6), "gj": energy(Power, 1e3/3.6),
	"w/m2": mean(Irradiance, 1), "kw/m2": mean(Irradiance, 1e3), "wh/m2": energy(Irradiance, 1), "kwh/m2": energy(Irradiance, 1e3),
	"j/cm2": energy(Irradiance, 10/3.6), "kj/m2": energy(Irradiance, 1/3.6), "mj/m2": energy(Irradiance, 1e3/3.6),
	"degc": mean(Temperature, 1), "°c": mean(Temperature, 1), "celsius": mean(Temperature, 1), "degreecelsius": mean(Temperature, 1),
	"degf": fahrenheit, "°f": fahrenheit, "kelvin": {quantity: Temperature, factor: 1, offset: -273.15},
	"%": mean(Factor, 0.01), "pu": mean(Factor, 1),
}

var fahrenheit = unit{quantity: Temperature, factor: 1 / 1.8, offset: -32 / 1.8}

var (
	pricePattern = regexp.MustCompile(`^(.{0,5}?)(?:/|per|pro)(kwh|mwh)$`)
	spelling     = strings.NewReplacer(" ", "", "\u00a0", "", "²", "2", "^", "", "º", "°")
	currencyOf   = map[string]string{"": "", "€": "EUR", "euro": "EUR", "£": "GBP", "$": "", "kr": "", "fr.": "CHF"}
	// These are the hundredth part of some currency.
	cents = []string{"c", "ct", "ct.", "cts", "cent", "cents", "¢", "c€", "€ct", "rp", "rp.", "p", "snt", "øre", "öre", "ore", "gr"}

	bracketed = regexp.MustCompile(`[\[(]([^\[\]()]+)[\])]`)
	// trailing matches a unit after a name, as in load_kW, "price in ct/kWh" or "P / kW".
	trailing = regexp.MustCompile(`^(.*?)(?:\s+in\s+|\s+/\s+|[\s_,]+)([^\s_]+)$`)
	// snakeRatio matches the end of price_eur_mwh.
	snakeRatio = regexp.MustCompile(`(?i)^(.*?)_?([a-z]+)_(?:per_)?([km]wh)$`)
)

func lookUp(text string) (unit, bool) {
	key := spelling.Replace(strings.ToLower(text))
	match := pricePattern.FindStringSubmatch(key)
	if match == nil {
		u, known := units[key]
		return u, known
	}
	u, money := mean(Price, 1), match[1]
	if match[2] == "mwh" {
		u.factor = 1e-3
	}
	code, isSign := currencyOf[money]
	if _, err := currency.ParseISO(money); err == nil {
		code, isSign = strings.ToUpper(money), true
	}
	if u.currency = code; slices.Contains(cents, money) {
		u.factor, isSign = u.factor/100, true
	}
	return u, isSign
}

func isUnit(text string) bool { _, known := lookUp(text); return known }

// splitUnit finds the unit in a heading, and the name before it. Brackets at the end
// hold a unit even if it is unknown.
func splitUnit(heading string) (name, unit string) {
	if isUnit(heading) {
		return heading, heading
	}
	matches := bracketed.FindAllStringSubmatchIndex(heading, -1)
	for _, at := range slices.Backward(matches) {
		// Some list the units of all the columns that could have been chosen.
		if first, _, _ := strings.Cut(heading[at[2]:at[3]], ","); isUnit(first) {
			return strings.TrimSpace(heading[:at[0]]), strings.TrimSpace(first)
		}
	}
	if match := snakeRatio.FindStringSubmatch(heading); match != nil && !strings.EqualFold(match[2], "all") && isUnit(match[2]+"/"+match[3]) && len(match[2]) > 1 {
		return match[1], match[2] + "/" + match[3]
	}
	if match := trailing.FindStringSubmatch(heading); match != nil && isUnit(match[2]) {
		return match[1], match[2]
	}
	if n := len(matches) - 1; n >= 0 && matches[n][1] == len(heading) {
		return strings.TrimSpace(heading[:matches[n][0]]), heading[matches[n][2]:matches[n][3]]
	}
	return heading, ""
}

// parseUnit reads a unit and checks that it measures the wanted quantity.
func parseUnit(text string, want Quantity) (unit, error) {
	if text == "" {
		if want == Power || want == Price || want == Stated {
			return unit{}, fmt.Errorf("the column's heading gives no unit; set unit, such as %s", examples[want])
		}
		return mean(want, 1), nil
	}
	u, known := lookUp(text)
	if !known || want != Factor && want != Stated && u.quantity != want {
		return u, fmt.Errorf("the unit %q does not fit; set unit, such as %s", text, examples[want])
	}
	return u, nil
}

// convert turns a file's value into the mean of its quantity.
func (u unit) convert(in Interval) Interval {
	if in.Value = in.Value*u.factor + u.offset; u.perInterval {
		in.Value /= in.To.Sub(in.From).Hours()
	}
	return in
}
