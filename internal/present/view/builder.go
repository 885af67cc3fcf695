package view

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/model/hub"
)

// builder takes successive steps, and joins so many of them into each interval.
type builder struct {
	*View
	community     *community.Community
	joined, steps int
	trades        map[[2]string]Trade
}

func newBuilder(c *community.Community, joined int) *builder {
	v := &View{
		Site: c.Site.Name, Timezone: c.Site.Timezone.String(), Currency: c.Site.Currency, Decimals: ledger.Decimals(c.Site.Currency),
		Warnings: []string{}, Times: []time.Time{}, Trades: []Trade{},
	}
	for h, each := range c.Hubs {
		v.Hubs = append(v.Hubs, Hub{Name: each.Name, Bus: c.Site.Hubs[h].Bus, Private: each.Private, Devices: []Device{}})
		for _, d := range each.Devices {
			v.Hubs[h].Devices = append(v.Hubs[h].Devices, Device{Name: d.Name})
		}
	}
	return &builder{View: v, community: c, joined: joined, trades: map[[2]string]Trade{}}
}

// join merges a step's value into its interval's.
func (b *builder) join(values *Values, v float64, merge func(old, v float64) float64) {
	if i := b.steps / b.joined; i == len(*values) {
		*values = append(*values, v)
	} else {
		(*values)[i] = merge((*values)[i], v)
	}
}

func (b *builder) mean(values *Values, v float64) {
	b.join(values, v, func(old, v float64) float64 { return old + (v-old)/float64(b.steps%b.joined+1) })
}

// add takes a step's devices from its entry, and all else from its booking.
func (b *builder) add(e plan.Step, booked ledger.Booking) {
	if b.steps%b.joined == 0 {
		b.Times = append(b.Times[:b.steps/b.joined], booked.From, booked.To)
	}
	b.Times[len(b.Times)-1] = booked.To

	all, boughtKW, tradedKW := &b.Community, map[string]float64{}, 0.0
	for _, t := range booked.Trades {
		pair, kwh := [2]string{booked.Hubs[t.Buyer].Name, booked.Hubs[t.Seller].Name}, t.KW*booked.Hours()
		boughtKW[pair[0]], boughtKW[pair[1]], tradedKW = boughtKW[pair[0]]+t.KW, boughtKW[pair[1]]-t.KW, tradedKW+t.KW
		if sum := b.trades[pair]; kwh > 0 {
			b.trades[pair] = Trade{pair[0], pair[1], sum.KWh + kwh, sum.Tariff + (t.Tariff-sum.Tariff)*kwh/(sum.KWh+kwh)}
		}
	}
	netKW, baselineKW, metered := 0.0, 0.0, map[string]ledger.BookedHub{}
	for _, h := range booked.Hubs {
		netKW, baselineKW, metered[h.Name] = netKW+h.Metered.NetKW(), baselineKW+h.BaselineNetKW(), h
	}
	for h, each := range b.community.Hubs {
		b.mean(&b.Hubs[h].NetKW, metered[each.Name].Metered.NetKW())
		b.mean(&b.Hubs[h].BaselineNetKW, metered[each.Name].BaselineNetKW())
		b.mean(&b.Hubs[h].BoughtKW, boughtKW[each.Name])
		b.addDevices(&b.Hubs[h], each, e.Hub(each))
	}
	b.mean(&all.Buy, booked.Buy)
	b.mean(&all.Sell, booked.Sell)
	b.mean(&all.NetKW, netKW)
	b.mean(&all.BaselineNetKW, baselineKW)
	b.mean(&all.TradedKW, tradedKW)
	if b.community.Network != nil {
		b.mean(&all.LossKW, booked.LossKW)
		b.mean(&all.BaselineLossKW, booked.BaselineLossKW)
		lowest, highest := 0.0, 0.0 // without a flow
		if f := booked.Flow; f != nil {
			low, high := f.Extremes()
			lowest, highest = f.Voltage(low), f.Voltage(high)
		}
		b.join(&all.MinVoltage, lowest, math.Min)
		b.join(&all.MaxVoltage, highest, math.Max)
	}
	b.steps++
}

// addDevices takes them for idle in a step that was planned for others.
func (b *builder) addDevices(shown *Hub, h *hub.Hub, planned *plan.Hub) {
	for i, d := range h.Devices {
		var op hub.Operation
		if planned != nil {
			op = planned.Planned[i]
		}
		if d.Electric {
			b.mean(&shown.Devices[i].ElectricKW, op.ElectricKW)
		}
		if d.Heat {
			b.mean(&shown.Devices[i].HeatKW, op.HeatKW)
		}
		if d.Store {
			b.mean(&shown.Devices[i].SOC, op.SOC)
		}
	}
}

// widen makes the feeder's extremes include a flow's, if there is one.
func (b *builder) widen(flow *grid.Flow) {
	n := b.community.Network
	if flow == nil {
		return
	}
	if b.Feeder == nil {
		b.Feeder = &Feeder{Lines: []Line{}}
		for _, bus := range n.Buses {
			b.Feeder.Buses = append(b.Feeder.Buses, Bus{bus.ID, bus.Kind == grid.SourceBus, math.Inf(1), 0, [2]float64{bus.MinVoltage, bus.MaxVoltage}})
		}
		for _, l := range n.Lines {
			b.Feeder.Lines = append(b.Feeder.Lines, Line{From: n.Buses[l.From].ID, To: n.Buses[l.To].ID, RatingKVA: l.RatingKVA})
		}
	}
	for i := range b.Feeder.Buses {
		bus := &b.Feeder.Buses[i]
		bus.MinVoltage, bus.MaxVoltage = min(bus.MinVoltage, flow.Voltage(i)), max(bus.MaxVoltage, flow.Voltage(i))
	}
	for i := range b.Feeder.Lines {
		b.Feeder.Lines[i].KVA = max(b.Feeder.Lines[i].KVA, flow.LoadingKVA(i))
	}
}

// finish lists the largest trades first, and adds a statement, which may be nil.
func (b *builder) finish(s *ledger.Statement, settled bool) *View {
	b.Trades = slices.AppendSeq(b.Trades, maps.Values(b.trades))
	slices.SortFunc(b.Trades, func(x, y Trade) int {
		return cmp.Or(cmp.Compare(y.KWh, x.KWh), cmp.Compare(x.Buyer, y.Buyer), cmp.Compare(x.Seller, y.Seller))
	})
	if b.Statement, b.Settled = s, settled && s != nil; s != nil {
		b.Savings = savings(s.Sum(), b.Decimals)
		for _, bill := range s.Hubs {
			if h := b.community.HubIndex(bill.Name); h >= 0 {
				b.Hubs[h].Savings = savings(bill.Bill, b.Decimals)
			}
		}
	}
	return b.View
}

func savings(bill ledger.Bill, decimals int) Savings {
	s := Savings{Saving: new(ledger.Round(bill.BaselineCost-bill.Cost, decimals))}
	if share, ok := bill.RelativeSaving(); ok {
		s.RelativeSaving = &share
	}
	return s
}
