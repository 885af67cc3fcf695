// Package view gathers what the status page and the report show.
//
// docs/status-page.md describes its JSON, which other programs rely on.
package view

import (
	"math"
	"strconv"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// View is a site over some time: the daemon's plan, or all of a simulation.
type View struct {
	Site     string `json:"site"`
	Timezone string `json:"timezone"`
	Currency string `json:"currency"`
	Decimals int    `json:"decimals"` // of its money
	// Health is nil in a report.
	Health   *wire.Health `json:"health"`
	Warnings []string     `json:"warnings"`

	// Times holds the bounds of the intervals, for each of which Values have one.
	Times []time.Time `json:"times"`
	// Present is the index of the daemon's present step among them.
	Present   int       `json:"present"`
	Community Community `json:"community"`
	Hubs      []Hub     `json:"hubs"`
	Trades    []Trade   `json:"trades"`
	Feeder    *Feeder   `json:"feeder"`

	// Statement is nil while there is nothing to settle. Unless it is Settled, it can still change.
	Statement *ledger.Statement `json:"statement"`
	Settled   bool              `json:"settled"`
	Savings
}

// Savings is against running alone, on the statement.
type Savings struct {
	Saving         *float64 `json:"saving"`
	RelativeSaving *float64 `json:"relative_saving"`
}

// Community is all hubs together.
type Community struct {
	Buy            Values `json:"buy"`
	Sell           Values `json:"sell"`
	NetKW          Values `json:"net_kw"`
	BaselineNetKW  Values `json:"baseline_net_kw"`
	TradedKW       Values `json:"traded_kw"`
	LossKW         Values `json:"loss_kw,omitempty"`
	BaselineLossKW Values `json:"baseline_loss_kw,omitempty"`
	MinVoltage     Values `json:"min_voltage,omitempty"`
	MaxVoltage     Values `json:"max_voltage,omitempty"`
}

// Hub is one member.
type Hub struct {
	Name          string   `json:"name"`
	Bus           int      `json:"bus"`
	Private       bool     `json:"private"`
	NetKW         Values   `json:"net_kw"`
	BaselineNetKW Values   `json:"baseline_net_kw"`
	BoughtKW      Values   `json:"bought_kw"`
	Devices       []Device `json:"devices"`
	Savings
}

// Device leaves out what does not apply to it.
type Device struct {
	Name       string `json:"name"`
	ElectricKW Values `json:"electric_kw,omitempty"`
	HeatKW     Values `json:"heat_kw,omitempty"`
	SOC        Values `json:"soc,omitempty"`
	// PresentSOC is the daemon's latest estimate. SOC is at each step's end.
	PresentSOC *float64 `json:"present_soc,omitempty"`
}

// Trade is all that one hub buys from another.
type Trade struct {
	Buyer  string  `json:"buyer"`
	Seller string  `json:"seller"`
	KWh    float64 `json:"kwh"`
	Tariff float64 `json:"tariff"` // its mean
}

// Feeder holds the daemon's present step, or a simulation's extremes.
type Feeder struct {
	Buses []Bus  `json:"buses"`
	Lines []Line `json:"lines"`
}

// Bus is in per unit.
type Bus struct {
	ID         int     `json:"id"`
	Source     bool    `json:"source"`
	MinVoltage float64 `json:"min_voltage"`
	MaxVoltage float64 `json:"max_voltage"`
	// Band holds its limits.
	Band [2]float64 `json:"band"`
}

// Line joins two buses, by their numbers.
type Line struct {
	From      int     `json:"from"`
	To        int     `json:"to"`
	KVA       float64 `json:"kva"`
	RatingKVA float64 `json:"rating_kva,omitzero"`
}

// Values holds one for each interval.
type Values []float64

// MarshalJSON gives six digits, which is more than any chart shows.
func (v Values) MarshalJSON() ([]byte, error) {
	data := []byte{'['}
	for i, value := range v {
		if i > 0 {
			data = append(data, ',')
		}
		data = strconv.AppendFloat(data, math.Round(value*1e6)/1e6+0, 'g', 6, 64)
	}
	return append(data, ']'), nil
}
