// Package wire holds the messages between the controller and the hubs, as they
// travel over MQTT. docs/mqtt.md describes them.
package wire

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// State is what a hub reports. Every field is optional.
type State struct {
	Time          time.Time `json:"time,omitzero"`
	ElectricityKW Number    `json:"electricity_kw,omitzero"`
	HeatKW        Number    `json:"heat_kw,omitzero"`
	Counters
	Devices map[string]DeviceState `json:"devices,omitempty"`
}

// Counters are a hub's meter readings.
type Counters struct {
	ImportKWh Number `json:"import_kwh,omitzero"`
	ExportKWh Number `json:"export_kwh,omitzero"`
	GasKWh    Number `json:"gas_kwh,omitzero"`
}

// DeviceState is what one device reports.
type DeviceState struct {
	SOC        Number `json:"soc,omitzero"`
	ElectricKW Number `json:"electric_kw,omitzero"`
	HeatKW     Number `json:"heat_kw,omitzero"`
	// AvailableKW is what a solar device could give if nothing held it back.
	AvailableKW Number `json:"available_kw,omitzero"`
	// DeliveredKWh is what a flexible load has taken since its Session arrived.
	Session      *Session `json:"session,omitempty"`
	DeliveredKWh Number   `json:"delivered_kwh,omitzero"`
	// States are a state-space device's, by name.
	States map[string]Number `json:"states,omitempty"`
}

// Setpoint commands one hub for one step.
type Setpoint struct {
	Sequence   int64     `json:"sequence"`
	ValidFrom  time.Time `json:"valid_from"`
	ValidUntil time.Time `json:"valid_until"`
	// NetKW is the draw from the feeder that the plan expects.
	NetKW   float64                   `json:"net_kw"`
	Devices map[string]DeviceSetpoint `json:"devices"`
}

// Holds reports whether the setpoint is valid at a time.
func (s Setpoint) Holds(t time.Time) bool { return !t.Before(s.ValidFrom) && t.Before(s.ValidUntil) }

// DeviceSetpoint commands one device.
type DeviceSetpoint struct {
	ElectricKW Number `json:"electric_kw,omitzero"`
	HeatKW     Number `json:"heat_kw,omitzero"`
	LimitKW    Number `json:"limit_kw,omitzero"`
	GasKW      Number `json:"gas_kw,omitzero"`
}

// Clock is a simulator's tick.
type Clock struct {
	Time time.Time `json:"time"`
}

// FeederState is what the substation's meter reports.
type FeederState struct {
	Time     time.Time `json:"time,omitzero"`
	ImportKW Number    `json:"import_kw,omitzero"`
}

// Number is a value that may be absent, which is never the same as zero.
type Number struct {
	Value float64
	Known bool
	// Garbled is set when something other than a number or null stood there.
	Garbled bool
}

// Known returns a Number that is present.
func Known(v float64) Number { return Number{Value: v, Known: true} }

// IsZero reports that there is no value, and so nothing to encode.
func (n Number) IsZero() bool { return !n.Known }

// MarshalJSON writes the value so that it reads back exactly.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Known {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, n.Value, 'f', -1, 64), nil
}

// UnmarshalJSON never fails, so that one bad field does not lose the others.
func (n *Number) UnmarshalJSON(data []byte) error {
	// No meter counts this far, and the limit keeps sums finite.
	const largest = 1e15
	v, err := strconv.ParseFloat(strings.Trim(string(data), `"`), 64)
	if *n = Known(v); err != nil || !(math.Abs(v) <= largest) {
		*n = Number{Garbled: string(data) != "null"}
	}
	return nil
}
