package wire

import "time"

// Setpoint commands one hub for one step.
type Setpoint struct {
	Sequence   int64     `json:"sequence"`
	ValidFrom  time.Time `json:"valid_from"`
	ValidUntil time.Time `json:"valid_until"`
	// Issued is when it was decided. A correction differs from the step's first setpoint in this,
	// and keeps its sequence and its validity.
	Issued time.Time `json:"issued,omitzero"`
	// NetKW is the draw from the feeder that is expected.
	NetKW   float64                   `json:"net_kw"`
	Devices map[string]DeviceSetpoint `json:"devices"`
}

// Holds reports whether the setpoint is valid at a time.
func (s Setpoint) Holds(t time.Time) bool {
	return !t.Before(s.ValidFrom) && t.Before(s.ValidUntil)
}

// DeviceSetpoint commands one device.
type DeviceSetpoint struct {
	ElectricKW Number `json:"electric_kw,omitzero"`
	HeatKW     Number `json:"heat_kw,omitzero"`
	LimitKW    Number `json:"limit_kw,omitzero"`
	GasKW      Number `json:"gas_kw,omitzero"`
	// Mode is for a battery that takes no power: the mode that comes nearest to ElectricKW.
	Mode Mode `json:"mode,omitzero"`
}

// Mode is one of the ways in which a battery can run by itself.
type Mode string

// The modes of a battery.
const (
	SelfConsume Mode = "self-consume" // it keeps its hub's meter at zero
	Hold        Mode = "hold"
	Charge      Mode = "charge"
	Discharge   Mode = "discharge"
)
