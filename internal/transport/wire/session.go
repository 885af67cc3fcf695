package wire

import (
	"encoding/json"
	"time"
)

// Session announces a stay of a flexible load. Its arrival time identifies it.
type Session struct {
	Arrival   time.Time `json:"arrival"`
	Departure time.Time `json:"departure"`
	Deadline  time.Time `json:"deadline,omitzero"`
	EnergyKWh Number    `json:"energy_kwh"`
	MaxKW     Number    `json:"max_kw,omitzero"`
	// Garbled is set when the session could not be read.
	Garbled bool `json:"-"`
}

// UnmarshalJSON never fails, so that a bad session does not lose the rest of a state.
func (s *Session) UnmarshalJSON(data []byte) error {
	type plain Session // without this method, which would otherwise call itself
	decoded := json.Unmarshal(data, (*plain)(s)) == nil
	s.Garbled = !decoded || s.EnergyKWh.Garbled || s.MaxKW.Garbled
	return nil
}
