package ledger

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Terms is what holds for all hubs in a step.
type Terms struct {
	From      time.Time `json:"from"`
	To        time.Time `json:"to"`
	TariffEnd time.Time `json:"tariff_end,omitzero"`
	PeriodEnd time.Time `json:"period_end,omitzero"`

	Buy  float64 `json:"buy"`
	Sell float64 `json:"sell"`
	Gas  float64 `json:"gas"`

	LossKW         float64 `json:"loss_kw"`
	BaselineLossKW float64 `json:"baseline_loss_kw"`
	// Notes are warnings for the statement.
	Notes []string `json:"notes,omitempty"`
}

// Hours returns the step's length.
func (t Terms) Hours() float64 { return t.To.Sub(t.From).Hours() }

// Entry is a step as it was planned. It names its hubs and devices, so that it
// can still be billed after the site has changed.
type Entry struct {
	Terms
	LoadFactor  float64 `json:"load_factor"`
	Temperature float64 `json:"temperature,omitzero"`
	// Slope is by how much the retailer's prices rise with each kW that all hubs draw, and
	// Quadratic by how much a trade's tariff does with each of its own.
	Slope     float64      `json:"slope,omitzero"`
	Quadratic float64      `json:"quadratic,omitzero"`
	Hubs      []PlannedHub `json:"hubs"`
	Trades    []Trade      `json:"trades,omitempty"`
	// Agreement is set if the hubs solved for themselves.
	Agreement wire.Agreement `json:"agreement,omitzero"`
	// PeriodStart is set by an agent, as the coordinator has ordered.
	PeriodStart time.Time `json:"period_start,omitzero"`
}

// PlannedHub is one hub's part of an Entry.
type PlannedHub struct {
	Name          string  `json:"name"`
	ElectricityKW float64 `json:"electricity_kw"`
	HeatKW        float64 `json:"heat_kw"`
	// Alone is set for a hub outside the market, which is its own baseline.
	Alone bool `json:"alone,omitzero"`
	// Private is set for a hub of which nothing else is known.
	Private *Draws `json:"private,omitempty"`

	// These are by device.
	Devices  []string        `json:"devices"`
	SunKW    []float64       `json:"sun_kw"`
	Planned  []hub.Operation `json:"planned"`
	Baseline []hub.Operation `json:"baseline"`
}

// Draws is what a private hub plans to draw from the feeder, with trading and without.
type Draws struct {
	NetKW         float64 `json:"net_kw"`
	BaselineNetKW float64 `json:"baseline_net_kw"`
	// Agreed is unset if its agent took no part, and these are guesses.
	Agreed bool `json:"agreed,omitzero"`
}

// Trade is what one hub buys from another in a step.
type Trade struct {
	// Buyer and Seller are positions among the step's hubs.
	Buyer     int     `json:"buyer"`
	Seller    int     `json:"seller"`
	PlannedKW float64 `json:"planned_kw"`
	Tariff    float64 `json:"tariff"` // per kWh and side

	KW    float64 `json:"-"` // as delivered; set by booking
	Price float64 `json:"-"` // set by settling, if KW is above zero
}

// NewEntry takes a step of a plan and of its baseline.
func NewEntry(c *community.Community, planned, baseline dispatch.Step, rates trade.Rates) Entry {
	e := IdleEntry(c, planned.Step)
	e.LossKW, e.BaselineLossKW = planned.LossKW(), baseline.LossKW()
	for h := range e.Hubs {
		e.Hubs[h].Alone, e.Hubs[h].Planned, e.Hubs[h].Baseline = false, planned.Operations[h], baseline.Operations[h]
		if p := e.Hubs[h].Private; p != nil {
			p.NetKW, p.BaselineNetKW = planned.Meters[h].NetKW(), baseline.Meters[h].NetKW()
		}
	}
	for _, t := range planned.Trades {
		e.Trades = append(e.Trades, Trade{Buyer: t.Buyer, Seller: t.Seller, PlannedKW: t.KW, Tariff: rates[t.Buyer][t.Seller]})
	}
	return e
}

// IdleEntry is for a time in which no hub had setpoints.
func IdleEntry(c *community.Community, s forecast.Step) Entry {
	e := Entry{Terms: Terms{From: s.From, To: s.To, Buy: s.Buy, Sell: s.Sell, Gas: s.Gas}, LoadFactor: s.LoadFactor, Temperature: s.Temperature}
	if g := c.Site.Market.GridPrice; g != nil {
		e.Slope = g.Slope
	}
	if t := c.Site.Market.Tariff; tariff.Named(t.Policy).Value == tariff.SquareRate {
		e.Quadratic = t.Value
	}
	for h, each := range c.Hubs {
		p := PlannedHub{Name: each.Name, ElectricityKW: s.Hubs[h].ElectricityKW, HeatKW: s.Hubs[h].HeatKW}
		for _, d := range each.Devices {
			p.Devices, p.SunKW = append(p.Devices, d.Name), append(p.SunKW, d.AvailableKW(s))
		}
		if p.idle(); each.Private {
			p.Private = &Draws{}
		}
		e.Hubs = append(e.Hubs, p)
	}
	return e
}

func (p *PlannedHub) idle() {
	p.Alone, p.Planned = true, make([]hub.Operation, len(p.Devices))
	p.Baseline = p.Planned
}

// Hub returns a hub's part, or nil if the entry was made without it or for other
// devices.
func (e *Entry) Hub(h *hub.Hub) *PlannedHub {
	i := slices.IndexFunc(e.Hubs, func(p PlannedHub) bool { return p.Name == h.Name })
	if i < 0 || !e.Hubs[i].fits(h) {
		return nil
	}
	return &e.Hubs[i]
}

func (p PlannedHub) fits(h *hub.Hub) bool {
	return slices.EqualFunc(p.Devices, h.Devices, func(name string, d hub.Device) bool { return name == d.Name })
}

// NetKW returns the planned draw from the feeder.
func (p PlannedHub) NetKW() float64 {
	planned, _ := p.meters()
	return planned.NetKW()
}

// meters returns what they would show with trading and without, if all went to plan.
func (p PlannedHub) meters() (planned, baseline trade.Meter) {
	if p.Private != nil {
		return trade.Steady(p.Private.NetKW, 0), trade.Steady(p.Private.BaselineNetKW, 0)
	}
	return trade.Steady(hub.Totals(p.demand(), p.Planned)), trade.Steady(hub.Totals(p.demand(), p.Baseline))
}

// adjustment is per hour.
func (p PlannedHub) adjustment() float64 {
	if p.Alone {
		return 0
	}
	return hub.OwnCost(p.Baseline) - hub.OwnCost(p.Planned)
}

func (p PlannedHub) demand() forecast.Demand {
	return forecast.Demand{ElectricityKW: p.ElectricityKW, HeatKW: p.HeatKW}
}

// AsPlanned books the entry as if everything had gone to plan.
func (e *Entry) AsPlanned() Booking {
	b := Booking{Terms: e.Terms, Trades: slices.Clone(e.Trades)}
	for _, p := range e.Hubs {
		planned, baseline := p.meters()
		b.Hubs = append(b.Hubs, BookedHub{
			Name: p.Name, Demand: p.demand(), PlannedNetKW: p.NetKW(), Metered: planned, Baseline: baseline, Private: p.Private != nil,
			Adjustment: p.adjustment() * e.Hours(),
		})
	}
	for i := range b.Trades {
		b.Trades[i].KW = b.Trades[i].PlannedKW
	}
	e.price(&b)
	return b
}

// price sets the prices that depend on what flowed. The baseline would have met another grid price.
func (e *Entry) price(b *Booking) {
	for i, t := range b.Trades {
		b.Trades[i].Tariff += e.Quadratic * t.KW
	}
	totalKW, baselineKW := 0.0, 0.0
	for _, h := range b.Hubs {
		totalKW, baselineKW = totalKW+h.Metered.NetKW(), baselineKW+h.BaselineNetKW()
	}
	b.Buy, b.Sell = b.Buy+e.Slope*totalKW, b.Sell+e.Slope*totalKW
	for i, h := range b.Hubs {
		b.Hubs[i].Adjustment += e.Slope * (baselineKW*h.BaselineNetKW() - totalKW*h.Baseline.NetKW()) * b.Hours()
	}
}
