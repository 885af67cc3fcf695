package telemetry

import (
	"context"
	"log/slog"
	"strconv"
	"time"

	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/dispatch"
	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/trade"
	"github.com/peerwatt/peerwatt/internal/wire"
	"github.com/peerwatt/peerwatt/market"
	"github.com/peerwatt/peerwatt/mpc"
	"github.com/peerwatt/peerwatt/telemetry/internal/influx"
)

type (
	tags   = influx.Tags
	fields = influx.Fields
)

// Recorder logs a site to InfluxDB, as docs/influxdb.md lists it. It never waits
// for the database. A nil Recorder logs nothing.
type Recorder struct {
	community *community.Community
	queue     *influx.Queue
}

// NewRecorder returns nil for a site without an InfluxDB URL.
func NewRecorder(c *community.Community, token string, log *slog.Logger) (*Recorder, error) {
	if c.Site.InfluxDB.URL == "" {
		return nil, nil
	}
	queue, err := influx.NewQueue(c.Site.InfluxDB, token, log)
	if err != nil {
		return nil, err
	}
	return &Recorder{c, queue}, nil
}

// Close sends what is left, until ctx ends.
func (r *Recorder) Close(ctx context.Context) {
	if r != nil {
		r.queue.Close(ctx)
	}
}

func (r *Recorder) add(measurement string, at time.Time, t tags, f fields) {
	t["site"] = r.community.Site.Name
	r.queue.Add(measurement, t, f, at)
}

func (r *Recorder) name(hub int) string { return r.community.Hubs[hub].Name }

// known returns the fields that have a value.
func known(numbers map[string]wire.Number) fields {
	f := fields{}
	for name, n := range numbers {
		if n.Known {
			f[name] = n.Value
		}
	}
	return f
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

// Report logs a measurement.
func (r *Recorder) Report(m wire.Report) {
	if r == nil {
		return
	}
	if m.Kind == wire.FeederReport {
		r.add("feeder_state", m.Time, tags{}, known(map[string]wire.Number{"import_kw": m.FeederImportKW}))
		return
	}
	r.add("hub_state", m.Time, tags{"hub": m.Hub}, known(map[string]wire.Number{
		"electricity_kw": m.ElectricityKW, "heat_kw": m.HeatKW, "import_kwh": m.ImportKWh, "export_kwh": m.ExportKWh, "gas_kwh": m.GasKWh,
	}))
	for _, device := range r.community.Hubs[r.community.HubIndex(m.Hub)].Devices {
		d := m.Devices[device.Name]
		r.add("device_state", m.Time, tags{"hub": m.Hub, "device": device.Name}, known(map[string]wire.Number{
			"soc": d.SOC, "electric_kw": d.ElectricKW, "heat_kw": d.HeatKW, "available_kw": d.AvailableKW,
		}))
	}
}

// Health logs how a step's computing went.
func (r *Recorder) Health(at time.Time, out mpc.Output, took time.Duration, failure error) {
	if r == nil || out.Plan == nil && failure == nil {
		return
	}
	f := fields{"seconds": took.Seconds(), "failed": flag(failure != nil)}
	if p := out.Plan; p != nil {
		f["solves"], f["iterations"] = float64(p.Effort.Solves), float64(p.Effort.Iterations)
		f["inaccurate"], f["warnings"] = float64(p.Effort.Inaccurate), float64(len(p.Warnings))
	}
	r.add("solver", at, tags{}, f)
}

// Output logs what a step brought.
func (r *Recorder) Output(out mpc.Output) {
	if r == nil {
		return
	}
	for h, s := range out.Setpoints {
		for name, d := range s.Devices {
			r.add("setpoint", s.ValidFrom, tags{"hub": r.name(h), "device": name}, known(map[string]wire.Number{
				"electric_kw": d.ElectricKW, "heat_kw": d.HeatKW, "limit_kw": d.LimitKW,
			}))
		}
	}
	if out.Plan != nil {
		r.plan(out.Plan)
	}
	for _, b := range out.Bookings {
		r.booking(b)
	}
	for _, s := range out.Statements {
		r.statement(s)
	}
}

// plan logs each step at its own time, so a later plan overwrites an earlier one.
func (r *Recorder) plan(p *market.Outcome) {
	for i, step := range p.Traded.Steps {
		baseline := p.Baseline.Steps[i]
		r.add("plan_feeder", step.From, tags{}, feederFields(step, baseline))
		r.add("forecast", step.From, tags{}, fields{
			"buy": step.Buy, "sell": step.Sell, "gas": step.Gas,
			"irradiance": step.Irradiance, "temperature": step.Temperature, "load_factor": step.LoadFactor,
		})
		r.hubs("plan_hub", step, baseline, nil)
		for h, operations := range step.Operations {
			for d, device := range r.community.Hubs[h].Devices {
				op := operations[d]
				r.add("plan_device", step.From, tags{"hub": r.name(h), "device": device.Name}, known(map[string]wire.Number{
					"electric_kw": {Value: op.ElectricKW, Known: device.Electric}, "heat_kw": {Value: op.HeatKW, Known: device.Heat},
					"gas_kw": {Value: op.GasKW, Known: device.Gas}, "soc": {Value: op.SOC, Known: device.Store},
				}))
			}
		}
	}
	if p.KeptRates {
		return
	}
	for b, rates := range p.Rates {
		for a := range b {
			r.add("tariff", p.Traded.Steps[0].From, tags{"a": r.name(a), "b": r.name(b)}, fields{"rate": rates[a]})
		}
	}
}

func (r *Recorder) hubs(measurement string, step, baseline dispatch.Step, estimated []bool) {
	bought := trade.Bought(len(step.Meters), step.Trades)
	for h, retail := range step.Retail() {
		f := fields{
			"electricity_kw": step.Hubs[h].ElectricityKW, "heat_kw": step.Hubs[h].HeatKW, "gas_kw": retail.GasKW,
			"net_kw": step.Meters[h].NetKW(), "baseline_net_kw": baseline.Meters[h].NetKW(),
			"import_kw": retail.ImportKW, "export_kw": retail.ExportKW, "bought_kw": bought[h],
		}
		if estimated != nil {
			f["estimated"] = flag(estimated[h])
		}
		r.add(measurement, step.From, tags{"hub": r.name(h)}, f)
	}
}

func feederFields(step, baseline dispatch.Step) fields {
	lowest, highest := step.Voltages()
	return fields{"loss_kw": step.LossKW(), "baseline_loss_kw": baseline.LossKW(), "min_voltage": lowest, "max_voltage": highest}
}

func (r *Recorder) booking(b ledger.Booking) {
	step := b.Metered
	r.hubs("hub", step, b.Baseline, b.Estimated)
	r.add("feeder", step.From, tags{}, feederFields(step, b.Baseline))

	delivered := map[[2]int]float64{}
	for _, t := range step.Trades {
		delivered[[2]int{t.Buyer, t.Seller}] = t.KW
	}
	for _, t := range b.Planned {
		r.add("trade", step.From, tags{"buyer": r.name(t.Buyer), "seller": r.name(t.Seller)},
			fields{"planned_kw": t.KW, "kw": delivered[[2]int{t.Buyer, t.Seller}]})
	}
	if step.Flow != nil {
		for i, bus := range r.community.Network.Buses {
			r.add("bus", step.From, tags{"bus": strconv.Itoa(bus.ID)}, fields{"voltage": step.Flow.Voltage(i)})
		}
	}
}

func (r *Recorder) statement(s ledger.Statement) {
	for _, h := range s.Hubs {
		r.add("settlement", s.To, tags{"hub": h.Name}, fields{
			"baseline_cost": h.BaselineCost, "energy_cost": h.EnergyCost, "tariff_paid": h.TariffPaid, "trade_payment": h.TradePayment, "cost": h.Cost,
		})
	}
	for _, p := range s.TariffPeriods {
		r.add("tariff_period", p.To, tags{}, fields{
			"traded_kwh": p.TradedKWh, "loss_kwh": p.LossKWh, "baseline_loss_kwh": p.BaselineLossKWh,
			"extra_loss_cost": p.ExtraLossCost, "tariff_revenue": p.TariffRevenue,
		})
	}
}
