package ledger

import (
	"time"

	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// Checkpoint is all that a controller needs to go on after a restart. Its JSON is
// part of the stored format: keys may be added, and none may change its meaning.
type Checkpoint struct {
	// Agent names the hub, if this is an agent's.
	Agent string `json:"agent,omitzero"`
	// Site is a digest of the site. Plan and Rates hold only while it stays the same.
	Site  string      `json:"site"`
	Plan  []Entry     `json:"-"`
	Rates trade.Rates `json:"rates"`
	// Current is the latest step, if it had setpoints, and Fallback how it got them.
	Current  *Entry `json:"current"`
	Fallback string `json:"fallback"`
	Sequence int64  `json:"sequence"`
	// Unsent is set while its setpoints have found no broker.
	Unsent bool `json:"unsent"`

	Anchor    time.Time `json:"anchor"` // the local midnight of the first start
	Until     time.Time `json:"until"`  // the end of the latest step
	ReplanAt  time.Time `json:"replan_at"`
	TariffEnd time.Time `json:"tariff_end"`
	PeriodEnd time.Time `json:"period_end"`

	// Stores is by hub and device, with a slash between, as of StoresAt.
	Stores   map[string]Store `json:"stores"`
	StoresAt time.Time        `json:"stores_at"`
	// DemandKW is each hub's greatest forecast demand so far.
	DemandKW map[string]float64 `json:"demand_kw"`
	// Heard says when each hub last reported, and Missing which are out of trading.
	Heard   map[string]time.Time `json:"heard"`
	Missing []string             `json:"missing"`

	Ledger State `json:"ledger"`
	// History is what demands are learned from.
	History loadforecast.History `json:"-"`
}

// Store is a state of charge, or what a session has had, with and without trading.
type Store struct {
	SOC      float64   `json:"soc"`
	Baseline float64   `json:"baseline"`
	Measured time.Time `json:"measured,omitzero"`

	// Values are those of an engine or a state-space device.
	Values         []float64 `json:"values,omitempty"`
	BaselineValues []float64 `json:"baseline_values,omitempty"`

	Session      hub.Session `json:"session,omitzero"`
	DeliveredKWh float64     `json:"delivered_kwh,omitzero"`
	BaselineKWh  float64     `json:"baseline_kwh,omitzero"`
	// Announced is when the session last was, and RefusedKWh a count that cannot be its own.
	Announced  time.Time `json:"announced,omitzero"`
	RefusedKWh float64   `json:"refused_kwh,omitzero"`
}
