package dashboards

import (
	"fmt"

	s "github.com/peerwatt/peerwatt/internal/present/influxschema"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

var relativeSaving = fmt.Sprintf("(%q - %q) / %q", s.BaselineCost, s.Cost, s.SavingScale)

var boards = []board{
	{name: "community", from: "now-10d", to: "now", panels: []panel{
		figure("Saved", "Against running alone, after tariffs, in the site's currency.", money, trace("saved", s.Community, "sum", s.Saving)),
		figure("Traded", "As delivered.", kWh, trace("traded", s.Community, "sum", s.TradedKWh)),
		figure("Tariffs paid", "In the site's currency.", money, trace("tariffs", s.Community, "sum", s.TariffRevenue)),
		figure("Cost of extra losses", "Negative where trading lowers the losses.", money, trace("extra losses", s.Community, "sum", s.ExtraLossCost)),
		chart("Savings, added up", "All hubs together.", money, running("saved", s.Community, s.Saving)),
		chart("Each hub's saving", "At each settlement. Fair prices make these about equal.", share, points(tag(s.ByHub), s.Settlement, relativeSaving, s.ByHub)),
		chart("Bought from other hubs", "Negative for a seller.", kW, mean(tag(s.ByHub), s.Hub, s.BoughtKW, s.ByHub)),
		chart("Traded power", "All hubs together.", kW, mean("traded", s.Community, s.TradedKW)),
		chart("Tariffs against the cost of extra losses", "Both added up.", money,
			running("tariffs", s.Community, s.TariffRevenue), running("extra losses", s.Community, s.ExtraLossCost)),
		chart("Tariff rates", "What each side of a trade pays, over all pairs.", price,
			trace("highest", s.Tariff, "max", s.Rate), mean("mean", s.Tariff, s.Rate), trace("lowest", s.Tariff, "min", s.Rate)),
	}},
	{name: "hub", from: "now-2d", to: "now+1d", ofHub: true, panels: []panel{
		chart("Draw from the feeder", "Negative when the hub feeds in.", kW,
			mean("planned", s.PlanHub, s.NetKW), mean("metered", s.Hub, s.NetKW), mean("alone", s.Hub, s.BaselineNetKW)),
		chart("Where it comes from", "As billed.", kW,
			mean("from other hubs", s.Hub, s.BoughtKW), mean("from the retailer", s.Hub, s.ImportKW), mean("to the retailer", s.Hub, s.ExportKW)),
		chart("Electricity by device", "Positive when the device supplies the hub.", kW,
			mean(tag(s.ByDevice)+", planned", s.PlanDevice, s.ElectricKW, s.ByDevice), mean(tag(s.ByDevice)+", measured", s.DeviceState, s.ElectricKW, s.ByDevice)),
		chart("Heat by device", "Positive when the device supplies the hub.", kW,
			mean(tag(s.ByDevice)+", planned", s.PlanDevice, s.HeatKW, s.ByDevice), mean(tag(s.ByDevice)+", measured", s.DeviceState, s.HeatKW, s.ByDevice)),
		chart("Stores", "A planned value is that of its step's end.", share,
			mean(tag(s.ByDevice)+", planned", s.PlanDevice, s.SOC, s.ByDevice), mean(tag(s.ByDevice)+", measured", s.DeviceState, s.SOC, s.ByDevice)),
		chart("Demand", "The last forecast against the measurement.", kW,
			mean("electricity, forecast", s.PlanHub, s.ElectricityKW), mean("electricity, measured", s.Hub, s.ElectricityKW),
			mean("heat, forecast", s.PlanHub, s.HeatKW), mean("heat, measured", s.Hub, s.HeatKW)),
	}},
	{name: "feeder", from: "now-2d", to: "now+1d", panels: []panel{
		figure("Lowest voltage", "In the time shown.", perUnit, trace("lowest", s.Feeder, "min", s.MinVoltage)),
		figure("Highest voltage", "In the time shown.", perUnit, trace("highest", s.Feeder, "max", s.MaxVoltage)),
		figure("Highest loading", "Of the lines that have a rating.", share, trace("highest", s.Line, "max", s.Loading)),
		alarm("Limits breached", "The most in any one step of the time shown.", trace("breaches", s.Feeder, "max", s.Breaches)),
		chart("Losses", "From an AC flow of the metered draws.", kW,
			mean("with trading", s.Feeder, s.LossKW), mean("alone", s.Feeder, s.BaselineLossKW), mean("planned", s.PlanFeeder, s.LossKW)),
		chart("Voltages", "Over all buses.", perUnit, trace("lowest", s.Feeder, "min", s.MinVoltage), trace("highest", s.Feeder, "max", s.MaxVoltage),
			trace("lowest, planned", s.PlanFeeder, "min", s.MinVoltage), trace("highest, planned", s.PlanFeeder, "max", s.MaxVoltage)),
		chart("Loading", "Of each line that has a rating.", share, trace(tag(s.ByLine), s.Line, "max", s.Loading, s.ByLine)),
		chart("Flow", "In each line that has a rating.", kVA, trace(tag(s.ByLine), s.Line, "max", s.KVA, s.ByLine)),
		chart("Import", "At the source.", kW, mean("from the metered draws", s.Feeder, s.ImportKW), mean("planned", s.PlanFeeder, s.ImportKW)),
		chart("Voltage by bus", "Click a bus in the legend to see it alone.", perUnit, mean(tag(s.ByBus), s.Bus, s.Voltage, s.ByBus)),
	}},
	{name: "health", from: "now-2d", to: "now", panels: []panel{
		alarm("Problems", "At the last step. The status page names them.", trace("problems", s.Health, "last", s.Problems)),
		alarm("Missing hubs", "Out of trading for their silence, at the last step.", trace("hubs", s.Health, "last", s.MissingHubs)),
		alarm("Silent topics", "At the last step.", trace("topics", s.Health, "last", s.SilentTopics)),
		alarm("Failed plans", "In the time shown.", trace("failed", s.Solver, "sum", s.Failed)),
		chart("Time to plan", "The baseline, the tariffs and the clearing.", seconds, trace("slowest", s.Solver, "max", s.Seconds)),
		chart("Rounds and solves", "For each plan. Only a distributed clearing has rounds.", count,
			trace("rounds", s.Solver, "max", s.Rounds), trace("solves", s.Solver, "max", s.Solves)),
		chart("Stale signals", "", count, trace("silent topics", s.Health, "max", s.SilentTopics), trace("missing hubs", s.Health, "max", s.MissingHubs),
			trace("estimated bills", s.Hub, "sum", s.Estimated)),
		chart("Fallbacks", "1 while a step's setpoints did not come from a new plan.", count, trace("the last plan", s.Health, "max", wire.LastPlan),
			trace("hubs alone", s.Health, "max", wire.Alone), trace("no setpoints", s.Health, "max", wire.NoSetpoints)),
		chart("Missing, by hub", "1 while it is out of trading.", count, trace(tag(s.ByHub), s.HubHealth, "max", s.Missing, s.ByHub)),
		chart("Plans' warnings", "The log and the status page have their text.", count, trace("warnings", s.Solver, "max", s.Warnings)),
	}},
}
