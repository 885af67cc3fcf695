package wire

import (
	"context"
	"time"
)

// Agents reaches the hubs that solve for themselves.
type Agents interface {
	// Ask sends each named hub its request, and returns the valid replies that came
	// in time, by hub.
	Ask(ctx context.Context, requests map[string]Request) map[string]Reply
}

// Roster tells agents whether the coordinator expects them, and by which clock.
type Roster struct {
	PrivateHubs []string `json:"private_hubs"`
	// ModelledHubs are the hubs that the coordinator commands itself.
	ModelledHubs  []string `json:"modelled_hubs"`
	ExternalClock bool     `json:"external_clock"`
}

// ID ties a reply to its request. Number rises within a Session, which lasts from
// the coordinator's start to its end.
type ID struct {
	Session string `json:"session"`
	Number  int64  `json:"number"`
}

// Request is what the coordinator sends to an agent. With none of Round, Order and
// Bill, it is a roll call.
type Request struct {
	ID
	// WithinSeconds is how long the coordinator will wait for the reply.
	WithinSeconds float64 `json:"within_seconds,omitzero"`

	Round *Round `json:"round,omitempty"`
	Order *Order `json:"order,omitempty"`
	Bill  *Bill  `json:"bill,omitempty"`
}

// Reply is what an agent answers. It is all that the coordinator hears of a private
// hub, besides its meter.
type Reply struct {
	ID
	// Declined says why the hub takes no part.
	Declined string `json:"declined,omitzero"`

	// Plan answers a roll call with the plan that the hub holds.
	Plan     time.Time `json:"plan,omitzero"`
	Proposal *Proposal `json:"proposal,omitempty"`
	Saving   *Saving   `json:"saving,omitempty"`
}

// Answers reports whether a reply is well formed, and meant for a request.
func (r Reply) Answers(request Request) bool {
	switch {
	case r.ID != request.ID:
		return false
	case r.Declined != "":
		return true
	case request.Round != nil:
		return r.Proposal != nil && r.Proposal.answers(request.Round)
	case request.Bill != nil:
		return r.Saving != nil && r.Saving.wellFormed()
	}
	return true
}

// Agreement names the proposals that the hubs have agreed on.
type Agreement struct {
	Plan     time.Time `json:"plan"`
	Clearing int       `json:"clearing"`
}

// Equal reports whether two agreements are the same.
func (a Agreement) Equal(b Agreement) bool {
	return a.Plan.Equal(b.Plan) && a.Clearing == b.Clearing
}

// Order tells a hub to carry out one step of an agreement, or to run alone if it
// names no agreement. An order gets no reply.
type Order struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	// PeriodStart names the period in which the step is settled.
	PeriodStart time.Time `json:"period_start"`
	PeriodEnd   time.Time `json:"period_end"`
	Agreement   Agreement `json:"agreement,omitzero"`
	// Trades is unset for a hub that only keeps to the feeder's limits, and so is its
	// own baseline.
	Trades bool `json:"trades"`
	// Signal is absent if the site makes no corrections. The order is repeated as it changes.
	Signal *Signal `json:"signal,omitempty"`
}

// Signal tells a private hub how to correct the running step. All its powers are draws from the feeder.
type Signal struct {
	Issued time.Time `json:"issued"`
	// The community imports more than planned if the hub draws more than HighKW, and exports more
	// if it draws less than LowKW. The hub avoids either as far as that pays.
	LowKW  float64 `json:"low_kw"`
	HighKW float64 `json:"high_kw"`
	// The feeder's limits need the draw to be from LeastKW to MostKW, whatever that costs.
	LeastKW float64 `json:"least_kw"`
	MostKW  float64 `json:"most_kw"`
}

// Bill opens the mediation of a period's prices with what the coordinator knows of
// one hub.
type Bill struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	// Cost is the hub's energy and tariffs, with all trades at a price of zero.
	Cost float64 `json:"cost"`
	// MeteredCost and MeteredTurnover take all metered energy at the retailer's prices.
	MeteredCost     float64 `json:"metered_cost"`
	MeteredTurnover float64 `json:"metered_turnover"`
	// Final says that the bill will not come again, so no reading can be waited for.
	Final bool `json:"final"`
}

// Saving answers a Bill.
type Saving struct {
	// Relative is the hub's baseline cost less the bill's Cost, divided by Scale.
	Relative float64 `json:"relative"`
	Scale    float64 `json:"scale"`
	// Steps counts the steps with trading that the saving covers.
	Steps int `json:"steps"`
	// GasCost is the estimated cost of gas, for a hub that has no gas counter. It
	// adds to both the bill and the baseline.
	GasCost float64 `json:"gas_cost,omitzero"`
}

func (s *Saving) wellFormed() bool {
	return s.Scale >= 0 && allBounded(s.GasCost, s.Scale, s.Relative*s.Scale)
}
