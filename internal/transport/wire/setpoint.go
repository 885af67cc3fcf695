package wire

import "time"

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
func (s Setpoint) Holds(t time.Time) bool {
	return !t.Before(s.ValidFrom) && t.Before(s.ValidUntil)
}

// DeviceSetpoint commands one device.
type DeviceSetpoint struct {
	ElectricKW Number `json:"electric_kw,omitzero"`
	HeatKW     Number `json:"heat_kw,omitzero"`
	LimitKW    Number `json:"limit_kw,omitzero"`
	GasKW      Number `json:"gas_kw,omitzero"`
}
