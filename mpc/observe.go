package mpc

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Observe takes a hub's state, whose time must be set and not in the future. The
// error names what is doubtful or of no use; the rest has been used.
func (c *Controller) Observe(hubName string, s wire.State) error {
	h := c.community.HubIndex(hubName)
	if h < 0 {
		return fmt.Errorf("the site has no hub %q", hubName)
	}
	s.Time = s.Time.UTC()

	in, bounds := &inspection{}, c.bounds(c.community.Hubs[h])
	in.demand("electricity_kw", &s.ElectricityKW, bounds)
	in.demand("heat_kw", &s.HeatKW, bounds)
	in.within("import_kwh", &s.ImportKWh, 0, math.Inf(1), "is negative; check its sign")
	in.within("export_kwh", &s.ExportKWh, 0, math.Inf(1), "is negative; check its sign")
	in.within("gas_kwh", &s.GasKWh, 0, math.Inf(1), "is negative; check its sign")

	devices := c.community.Hubs[h].Devices
	s.Devices = maps.Clone(s.Devices)
	for _, name := range slices.Sorted(maps.Keys(s.Devices)) {
		i := slices.IndexFunc(devices, func(d hub.Device) bool { return d.Name == name })
		if i < 0 {
			in.fail(fmt.Sprintf("the hub has no device %.100q", name))
			continue
		}
		d := in.device(devices[i], s.Devices[name])
		if s.Devices[name] = d; d.SOC.Known && devices[i].Store && !c.stores.measure(h, i, s.Time, d.SOC.Value) {
			in.fail("devices." + name + ".soc is more than a step old when it arrives; check the hub's clock")
		}
		c.stores.measureStates(h, i, s.Time, d.States, c.state.Current)
		if d.Session != nil {
			if session, err := readSession(*d.Session, devices[i], s.Time); err != nil {
				in.fail("devices." + name + ".session " + err.Error())
			} else {
				c.stores.announce(h, i, s.Time, session, d.DeliveredKWh)
			}
		}
		if d.DeliveredKWh.Known && devices[i].Flexible && !c.stores.deliver(h, i, s.Time, d.DeliveredKWh.Value, c.state.Current) {
			in.fail("devices." + name + ".delivered_kwh is more than the device can have taken since the arrival; it must start at 0 with each session")
		}
	}
	if (in.usable || in.faults == nil) && s.Time.After(c.state.Heard[hubName]) {
		c.state.Heard[hubName] = s.Time
	}
	return errors.Join(append(in.faults, c.ledger.Observe(c.community.Hubs[h], s, bounds))...)
}

// ObserveFeeder takes what the substation's meter shows.
func (c *Controller) ObserveFeeder(s wire.FeederState) {
	if c.forecast.Learns(loadforecast.LoadFactor) {
		c.ledger.ObserveFeeder(s.Time.UTC(), s.ImportKW)
	}
}

func (c *Controller) learnSizes(steps ...ledger.Entry) {
	for _, e := range steps {
		for _, p := range e.Hubs {
			sizeKW := math.Abs(p.ElectricityKW) + p.HeatKW
			if p.Private != nil { // its draw may be a small part of what goes on inside
				sizeKW = 10 * math.Abs(p.NetKW())
			}
			c.state.DemandKW[p.Name] = max(c.state.DemandKW[p.Name], sizeKW)
		}
	}
}

// bounds lie between a hub's real size and the thousandfold that a mix-up of W and
// kW gives. Nothing is impossible that a distribution feeder could carry.
func (c *Controller) bounds(h *hub.Hub) ledger.Bounds {
	const likely, leastKW, feederKW = 3, 2, 10_000
	demandKW, known := c.state.DemandKW[h.Name]
	sizeKW := leastKW + demandKW
	for _, d := range h.Devices {
		sizeKW += max(d.RatingKW, d.MostGasKW()/likely)
	}
	b := ledger.Bounds{LikelyKW: likely * sizeKW, UnlikelyKW: 20 * sizeKW, ImpossibleKW: max(100*sizeKW, feederKW)}
	if h.Private { // its draw says little about its gas
		b.UnlikelyKW = max(b.UnlikelyKW, feederKW/10)
	}
	if !known { // it has not been planned for yet
		b.UnlikelyKW = b.ImpossibleKW
	}
	return b
}
