package wire

// Summary is a hub's running period, as if it were settled now.
type Summary struct {
	// Price is the mean price of the hub's trades per kWh, and absent if it has had none.
	Price  Number  `json:"price"`
	Saving float64 `json:"saving"`
}
