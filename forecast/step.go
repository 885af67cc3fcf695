package forecast

import "time"

// Step holds the mean conditions from From until To.
type Step struct {
	From, To       time.Time
	Buy, Sell, Gas float64 // per kWh
	Irradiance     float64 // W/m2
	Temperature    float64 // degrees C
	LoadFactor     float64 // on the feeder's own loads
	Hubs           []Demand
}

// Demand is what one hub's consumers use.
type Demand struct{ ElectricityKW, HeatKW float64 }

// Prices are what one hub's retailer asks and pays, per kWh.
type Prices struct{ Buy, Sell, Gas float64 }

// SitePrices returns the prices of the site as a whole. They value the feeder's losses.
func (s Step) SitePrices() Prices { return Prices{Buy: s.Buy, Sell: s.Sell, Gas: s.Gas} }

// HubPrices returns the prices at which the hub with an index deals with its retailer.
// Every hub has the site's prices.
func (s Step) HubPrices(int) Prices { return s.SitePrices() }

// Hours returns the step's length.
func (s Step) Hours() float64 { return s.To.Sub(s.From).Hours() }
