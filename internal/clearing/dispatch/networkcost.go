package dispatch

// NetworkCost says which of the network's costs count in the objective, beside the hubs' own.
type NetworkCost string

// The network costs, as the site key market.network_cost spells them.
const (
	// NetworkCostNone leaves the losses only to break ties. Every baseline has it.
	NetworkCostNone NetworkCost = "none"
	// NetworkCostLosses adds the losses at the site's buy price.
	NetworkCostLosses NetworkCost = "losses"
	// NetworkCostImports adds the feeder's whole import at the site's buy price: the losses and
	// the hubs' draws.
	NetworkCostImports NetworkCost = "imports"
)

func (n NetworkCost) pricesLosses() bool { return n != NetworkCostNone }

func (n NetworkCost) pricesDraws() bool { return n == NetworkCostImports }
