// Package tariff lists the tariff policies, and what the rest of peerwatt must know of each.
//
// How a policy sets its rates is in its own file of package market. A new policy is a name and a
// row here, and that file and a row in market/policies.go.
package tariff

import "slices"

// The policies' names, as site files and flags spell them.
const (
	LossAware = "loss-aware"
	Constant  = "constant"
	Published = "published"
	Distance  = "distance"
	Profit    = "profit"
	Quadratic = "quadratic"
)

// Default is the policy of a site that names none.
const Default = LossAware

// MaxMargin is the share of the extra loss cost by which a policy that recovers it aims to exceed it at most.
const MaxMargin = 0.01

// Value says what the key market.tariff.value means to a policy.
type Value int

const (
	// StartRate is the rate at which the policy's search begins. It does not change the result.
	StartRate Value = iota
	// Setting overrides a figure that the policy otherwise chooses. It must be above zero,
	// because zero stands for no value.
	Setting
	// FlatRate is required, and is what each side of every trade pays per kWh.
	FlatRate
	// SquareRate is required, and is what each side pays per hour for the square of a trade's kW.
	SquareRate
)

// Policy describes one way of setting the network's rates.
type Policy struct {
	Name string
	// Value is what the site's market.tariff.value means to the policy.
	Value Value
	// ByLossFactors is set if the rates follow the hubs' marginal loss factors.
	ByLossFactors bool
	// ByDistance is set if the rates follow the electrical distance, which needs a feeder.
	ByDistance bool
	// Recovers is set if the policy, left to choose, aims at the revenue that recovers the extra loss cost.
	Recovers bool
	// Chains is set if it can pay to pass power on through a third hub.
	Chains bool
}

var policies = []Policy{
	{Name: LossAware, Value: StartRate, ByLossFactors: true, Recovers: true},
	{Name: Constant, Value: FlatRate},
	{Name: Published, Value: Setting, Chains: true},
	{Name: Distance, Value: Setting, ByDistance: true, Recovers: true},
	{Name: Profit, Value: Setting, ByDistance: true},
	{Name: Quadratic, Value: SquareRate, Chains: true},
}

// NeedsValue reports whether the site must state the policy's rate. Every other policy
// chooses its own rates.
func (p Policy) NeedsValue() bool {
	return p.Value == FlatRate || p.Value == SquareRate
}

// AimsToRecover reports whether the revenue is meant to match the extra loss cost, given the
// site's market.tariff.value.
func (p Policy) AimsToRecover(value float64) bool {
	overridden := p.Value == Setting && value > 0
	return p.Recovers && !overridden
}

// Named returns the policy with a name. An unknown name gives the default, as an empty one does.
func Named(name string) Policy {
	i := slices.IndexFunc(policies, func(p Policy) bool { return p.Name == name })
	if i < 0 {
		return Named(Default)
	}
	return policies[i]
}

// Names returns the names of all policies.
func Names() []string {
	var names []string
	for _, p := range policies {
		names = append(names, p.Name)
	}
	return names
}

// Choosing returns the names of the policies that choose their own rates.
func Choosing() []string {
	return slices.DeleteFunc(Names(), func(name string) bool { return Named(name).NeedsValue() })
}
