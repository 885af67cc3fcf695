package config

import (
	"maps"
	"slices"
	"strings"
)

// Each table gives a unit's size in the unit that peerwatt uses: kW, kWh, or a share from 0 to 1.
var (
	powerUnits  = map[string]float64{"kW": 1, "W": 1e-3, "MW": 1e3}
	energyUnits = map[string]float64{"kWh": 1, "Wh": 1e-3, "MWh": 1e3, "Wmin": 1e-3 / 60}
	shareUnits  = map[string]float64{"1": 1, "%": 0.01}
)

// unitsOf returns the units that suit a signal or a setpoint, by the end of its name.
func unitsOf(name string) map[string]float64 {
	switch {
	case strings.HasSuffix(name, "_kw"):
		return powerUnits
	case strings.HasSuffix(name, "_kwh"):
		return energyUnits
	default:
		return shareUnits
	}
}

// readUnit returns the size of a device's unit for the named signal or setpoint, or 1 if none is given.
func readUnit(v value, name string) float64 {
	units := unitsOf(name)
	unit := v.choice("", slices.Sorted(maps.Keys(units))...)
	if unit == "" {
		return 1
	}
	return units[unit]
}

// readSignedScale returns the product of the keys scale and sign.
func readSignedScale(o object) float64 {
	scale := o.get("scale").number(anyNumber, 1)
	if o.get("sign").choice("1", "1", "-1") == "-1" {
		return -scale
	}
	return scale
}
