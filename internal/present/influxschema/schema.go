// Package influxschema names the measurements, tags and fields that the daemon writes and the
// dashboards read. docs/influxdb.md says what they mean.
//
// The fields of the state and setpoint measurements are the keys of their MQTT messages. Only some of
// those keys have a constant here.
package influxschema

// The measurements.
const (
	HubState     = "hub_state"
	DeviceState  = "device_state"
	FeederState  = "feeder_state"
	Forecast     = "forecast"
	PlanHub      = "plan_hub"
	PlanDevice   = "plan_device"
	PlanFeeder   = "plan_feeder"
	Tariff       = "tariff"
	Setpoint     = "setpoint"
	Hub          = "hub"
	Trade        = "trade"
	Community    = "community"
	Feeder       = "feeder"
	Bus          = "bus"
	Line         = "line"
	Settlement   = "settlement"
	TariffPeriod = "tariff_period"
	Health       = "health"
	HubHealth    = "hub_health"
	Solver       = "solver"
)

// The tags.
const (
	BySite   = "site"
	ByHub    = "hub"
	ByDevice = "device"
	ByA      = "a" // the first hub of a pair
	ByB      = "b" // the second hub of a pair
	ByBuyer  = "buyer"
	BySeller = "seller"
	ByBus    = "bus"
	ByLine   = "line"
)

// The fields.
const (
	BaselineCost    = "baseline_cost"
	BaselineLossKW  = "baseline_loss_kw"
	BaselineLossKWh = "baseline_loss_kwh"
	BaselineNetKW   = "baseline_net_kw"
	BoughtKW        = "bought_kw"
	Breaches        = "breaches"
	Buy             = "buy"
	Clearings       = "clearings"
	Cost            = "cost"
	DryRun          = "dry_run"
	ElectricKW      = "electric_kw"
	ElectricityKW   = "electricity_kw"
	EnergyCost      = "energy_cost"
	Estimated       = "estimated"
	ExportKW        = "export_kw"
	ExtraLossCost   = "extra_loss_cost"
	Failed          = "failed"
	Gas             = "gas"
	GasKW           = "gas_kw"
	HeatKW          = "heat_kw"
	ImportKW        = "import_kw"
	Inaccurate      = "inaccurate"
	Irradiance      = "irradiance"
	Iterations      = "iterations"
	KVA             = "kva"
	KW              = "kw"
	LoadFactor      = "load_factor"
	Loading         = "loading"
	LossKW          = "loss_kw"
	LossKWh         = "loss_kwh"
	MaxVoltage      = "max_voltage"
	MinVoltage      = "min_voltage"
	Missing         = "missing"
	MissingHubs     = "missing_hubs"
	NetKW           = "net_kw"
	PlannedKW       = "planned_kw"
	Problems        = "problems"
	Rate            = "rate"
	Ready           = "ready"
	Rounds          = "rounds"
	Saving          = "saving"
	SavingScale     = "saving_scale"
	Seconds         = "seconds"
	Sell            = "sell"
	SilentTopics    = "silent_topics"
	SOC             = "soc"
	Solves          = "solves"
	TariffPaid      = "tariff_paid"
	TariffRevenue   = "tariff_revenue"
	Temperature     = "temperature"
	TradePayment    = "trade_payment"
	TradedKW        = "traded_kw"
	TradedKWh       = "traded_kwh"
	Voltage         = "voltage"
	Warnings        = "warnings"
)
