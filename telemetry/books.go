package telemetry

import (
	"fmt"
	"strconv"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/present/influxschema"
)

// Books logs what has been billed and settled.
func (r *Recorder) Books(books ledger.Books) {
	if r == nil {
		return
	}
	for _, b := range books.Bookings {
		r.step(b, true)
		for _, t := range b.Trades {
			r.add(influxschema.Trade, b.From, tags{influxschema.ByBuyer: b.Hubs[t.Buyer].Name, influxschema.BySeller: b.Hubs[t.Seller].Name}, fields{influxschema.PlannedKW: t.PlannedKW, influxschema.KW: t.KW})
		}
		if r.together(b); b.Flow != nil {
			r.flow(b.From, b.Flow)
		}
	}
	for _, p := range books.Tariffs {
		r.add(influxschema.TariffPeriod, p.To, tags{}, fields{
			influxschema.TradedKWh: p.TradedKWh, influxschema.LossKWh: p.LossKWh, influxschema.BaselineLossKWh: p.BaselineLossKWh,
			influxschema.ExtraLossCost: p.ExtraLossCost, influxschema.TariffRevenue: p.TariffRevenue,
		})
	}
	for _, s := range books.Statements() {
		for _, h := range s.Hubs {
			r.add(influxschema.Settlement, s.To, tags{influxschema.ByHub: h.Name}, fields{
				influxschema.BaselineCost: h.BaselineCost, influxschema.EnergyCost: h.EnergyCost, influxschema.TariffPaid: h.TariffPaid, influxschema.TradePayment: h.TradePayment, influxschema.Cost: h.Cost,
				influxschema.SavingScale: h.Scale(),
			})
		}
	}
}

// together logs what a billed step brought all hubs.
func (r *Recorder) together(b ledger.Booking) {
	bill, tradedKW := b.Sum(), 0.0
	for _, t := range b.Trades {
		tradedKW += t.KW
	}
	r.add(influxschema.Community, b.From, tags{}, fields{
		influxschema.Saving: bill.BaselineCost - bill.EnergyCost - bill.TariffPaid, influxschema.TradedKW: tradedKW, influxschema.TradedKWh: tradedKW * b.Hours(),
		influxschema.TariffRevenue: bill.TariffPaid, influxschema.ExtraLossCost: b.Buy * (b.LossKW - b.BaselineLossKW) * b.Hours(),
	})
}

// flow logs every bus, and the lines that have a rating.
func (r *Recorder) flow(at time.Time, f *grid.Flow) {
	buses := f.Buses()
	for i, bus := range buses {
		r.add(influxschema.Bus, at, tags{influxschema.ByBus: strconv.Itoa(bus.ID)}, fields{influxschema.Voltage: f.Voltage(i)})
	}
	for i, l := range f.Lines() {
		if l.RatingKVA > 0 {
			r.add(influxschema.Line, at, tags{influxschema.ByLine: fmt.Sprintf("%d-%d", buses[l.From].ID, buses[l.To].ID)}, fields{influxschema.KVA: f.LoadingKVA(i), influxschema.Loading: f.LoadingKVA(i) / l.RatingKVA})
		}
	}
}

// step logs the hubs and the feeder, as billed or else as planned.
func (r *Recorder) step(b ledger.Booking, billed bool) {
	hubs, feeder := influxschema.PlanHub, influxschema.PlanFeeder
	if billed {
		hubs, feeder = influxschema.Hub, influxschema.Feeder
	}
	for h, retail := range b.Retail() {
		hub := b.Hubs[h]
		f := fields{
			influxschema.NetKW: hub.Metered.NetKW(), influxschema.BaselineNetKW: hub.BaselineNetKW(),
			influxschema.ImportKW: retail.ImportKW, influxschema.ExportKW: retail.ExportKW, influxschema.BoughtKW: hub.Metered.NetKW() - retail.NetKW(),
		}
		if !hub.Private {
			f[influxschema.ElectricityKW], f[influxschema.HeatKW] = hub.Demand.ElectricityKW, hub.Demand.HeatKW
		}
		if !hub.Private || billed {
			f[influxschema.GasKW] = retail.GasKW
		}
		if billed {
			f[influxschema.Estimated] = flag(hub.Estimated)
		}
		r.add(hubs, b.From, tags{influxschema.ByHub: hub.Name}, f)
	}
	f := fields{influxschema.LossKW: b.LossKW, influxschema.BaselineLossKW: b.BaselineLossKW}
	if b.Flow != nil {
		lowest, highest := b.Flow.Extremes()
		f[influxschema.MinVoltage], f[influxschema.MaxVoltage] = b.Flow.Voltage(lowest), b.Flow.Voltage(highest)
		f[influxschema.ImportKW], f[influxschema.Breaches] = b.Flow.ImportKW(), float64(len(b.Flow.Breaches()))
	}
	r.add(feeder, b.From, tags{}, f)
}
