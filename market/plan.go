package market

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/community"
)

// Plan is the JSON of the plan command. Its arrays hold one value per step.
type Plan struct {
	Start       time.Time    `json:"start"`
	StepSeconds float64      `json:"step_seconds"`
	Currency    string       `json:"currency"`
	Hubs        []HubPlan    `json:"hubs"`
	Trades      []TradePlan  `json:"trades"`
	Tariffs     []PairTariff `json:"tariffs"`
	Feeder      FeederPlan   `json:"feeder"`
	// Consensus is there if the hubs solved for themselves.
	Consensus *Consensus `json:"consensus,omitempty"`
	Warnings  []string   `json:"warnings"`
}

// Consensus says how a distributed clearing went.
type Consensus struct {
	// Rounds holds those of the baseline, and then of each clearing that the tariff took.
	Rounds []int `json:"rounds"`
	// ApartKW is the most by which the two sides of a trade differed before they were matched.
	ApartKW float64 `json:"apart_kw"`
}

// HubPlan is one hub's part of a plan.
type HubPlan struct {
	Name          string       `json:"name"`
	NetKW         []float64    `json:"net_kw"`
	ImportKW      []float64    `json:"import_kw"`
	ExportKW      []float64    `json:"export_kw"`
	BaselineNetKW []float64    `json:"baseline_net_kw"`
	Devices       []DevicePlan `json:"devices"`
	ledger.Bill
}

// DevicePlan leaves out the arrays that do not apply to it.
type DevicePlan struct {
	Name       string               `json:"name"`
	ElectricKW []float64            `json:"electric_kw,omitempty"`
	HeatKW     []float64            `json:"heat_kw,omitempty"`
	GasKW      []float64            `json:"gas_kw,omitempty"`
	SOC        []float64            `json:"soc,omitempty"`
	States     map[string][]float64 `json:"states,omitempty"`
}

// TradePlan is one pair's trade. KW is positive when A buys from B.
type TradePlan struct {
	A      string    `json:"a"`
	B      string    `json:"b"`
	KW     []float64 `json:"kw"`
	Price  []float64 `json:"price"`
	Tariff float64   `json:"tariff"`
}

// FeederPlan holds the AC results. Without a feeder, losses are 0 and voltages 1.
type FeederPlan struct {
	LossKW         []float64      `json:"loss_kw"`
	BaselineLossKW []float64      `json:"baseline_loss_kw"`
	MinVoltage     []float64      `json:"min_voltage"`
	MaxVoltage     []float64      `json:"max_voltage"`
	ExtraLossCost  float64        `json:"extra_loss_cost"`
	TariffRevenue  float64        `json:"tariff_revenue"`
	Limits         []BindingLimit `json:"limits"`
}

// Plan prices the outcome's trades for this horizon alone, and lays it out as plain data.
func (o *Outcome) Plan(ctx context.Context) (*Plan, error) {
	c := o.community
	var steps []ledger.Booking
	for i, step := range o.Traded.Steps {
		entry := plan.NewStep(c, step, o.Baseline.Steps[i], o.Rates)
		steps = append(steps, ledger.AsPlanned(entry))
	}
	bills, warnings, err := ledger.Quote(ctx, c.Site, steps)
	if err != nil {
		return nil, err
	}
	p := &Plan{
		Start: o.Traded.Steps[0].From, StepSeconds: c.Site.Step.Seconds(), Currency: c.Site.Currency,
		Trades: trades(c, steps), Warnings: append([]string{}, slices.Concat(o.Warnings, warnings)...),
		Feeder: FeederPlan{ExtraLossCost: o.ExtraLossCost, TariffRevenue: o.TariffRevenue, Limits: limits(c, o)}, Tariffs: tariffs(c, o),
	}
	if o.Effort.Rounds != nil {
		p.Consensus = &Consensus{o.Effort.Rounds, o.Traded.ApartKW}
	}
	for h, each := range c.Hubs {
		p.Hubs = append(p.Hubs, HubPlan{Name: each.Name, Bill: bills[h].Bill, Devices: make([]DevicePlan, len(each.Devices))})
	}
	for i, step := range o.Traded.Steps {
		p.addStep(c, o.Baseline.Steps[i], step)
	}
	return p, nil
}

func (p *Plan) addStep(c *community.Community, baseline, step dispatch.Step) {
	add := func(applies bool, values *[]float64, v float64) {
		if applies {
			*values = append(*values, v)
		}
	}
	for h, retail := range step.Retail() {
		hub := &p.Hubs[h]
		hub.NetKW, hub.BaselineNetKW = append(hub.NetKW, step.Meters[h].NetKW()), append(hub.BaselineNetKW, baseline.Meters[h].NetKW())
		hub.ImportKW, hub.ExportKW = append(hub.ImportKW, retail.ImportKW), append(hub.ExportKW, retail.ExportKW)
		for i, d := range c.Hubs[h].Devices {
			device, op := &hub.Devices[i], step.Operations[h][i]
			device.Name = d.Name
			add(d.Electric, &device.ElectricKW, op.ElectricKW)
			add(d.Heat, &device.HeatKW, op.HeatKW)
			add(d.Gas, &device.GasKW, op.GasKW)
			add(d.Store, &device.SOC, op.SOC)
			for k, name := range d.StateNames {
				if device.States == nil {
					device.States = map[string][]float64{}
				}
				device.States[name] = append(device.States[name], op.Memory.Values[k])
			}
		}
	}
	f := &p.Feeder
	lowest, highest := step.Voltages()
	f.LossKW, f.BaselineLossKW = append(f.LossKW, step.LossKW()), append(f.BaselineLossKW, baseline.LossKW())
	f.MinVoltage, f.MaxVoltage = append(f.MinVoltage, lowest), append(f.MaxVoltage, highest)
}

// trades lists the pairs that trade, in the site's order of hubs. In a step
// without trade, a pair's price is the midpoint of the retailer's.
func trades(c *community.Community, steps []ledger.Booking) []TradePlan {
	var midpoints []float64
	for _, step := range steps {
		midpoints = append(midpoints, (step.Buy+step.Sell)/2)
	}
	pairs, kwh := map[int]*TradePlan{}, map[int]float64{}
	for i, step := range steps {
		for _, t := range step.Trades {
			a, b, kw := t.Buyer, t.Seller, t.KW
			if a > b {
				a, b, kw = b, a, -kw
			}
			key := a*len(c.Hubs) + b
			if _, ok := pairs[key]; !ok {
				pairs[key] = &TradePlan{c.Hubs[a].Name, c.Hubs[b].Name, make([]float64, len(steps)), slices.Clone(midpoints), t.Tariff}
			}
			kwh[key] += t.KW * step.Hours()
			pairs[key].Tariff += (t.Tariff - pairs[key].Tariff) * t.KW * step.Hours() / kwh[key] // its mean
			pairs[key].KW[i] += kw
			pairs[key].Price[i] = t.Price
		}
	}
	list := []TradePlan{}
	for _, key := range slices.Sorted(maps.Keys(pairs)) {
		list = append(list, *pairs[key])
	}
	return list
}
