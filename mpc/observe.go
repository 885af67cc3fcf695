package mpc

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/hub"
	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/wire"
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
		d := in.device(c.community.Site.Hubs[h].Devices[i].Type, devices[i], s.Devices[name])
		if s.Devices[name] = d; d.SOC.Known && devices[i].Store && !c.stores.measure(h, i, s.Time, d.SOC.Value) {
			in.fail("devices." + name + ".soc is more than a step old when it arrives; check the hub's clock")
		}
	}
	if (in.usable || in.faults == nil) && s.Time.After(c.state.Heard[hubName]) {
		c.state.Heard[hubName] = s.Time
	}
	return errors.Join(append(in.faults, c.ledger.Observe(c.community.Hubs[h], s, bounds))...)
}

// rollCall finds the hubs that have been silent for their timeout, and reports
// whether they differ from the last step's. A new hub has that long to speak up.
func (c *Controller) rollCall(now time.Time) (changed bool) {
	s, before := &c.state, c.state.Missing
	s.Missing = nil
	for _, h := range c.community.Site.Hubs {
		if s.Heard[h.Name].IsZero() {
			s.Heard[h.Name] = now
		}
		if now.Sub(s.Heard[h.Name]) >= h.Timeout {
			s.Missing = append(s.Missing, h.Name)
		}
	}
	return !slices.Equal(before, s.Missing)
}

// Missing names the hubs that are out of trading for their silence.
func (c *Controller) Missing() []string { return c.state.Missing }

func (c *Controller) learnSizes(steps ...ledger.Entry) {
	for _, e := range steps {
		for _, p := range e.Hubs {
			c.state.DemandKW[p.Name] = max(c.state.DemandKW[p.Name], math.Abs(p.ElectricityKW)+p.HeatKW)
		}
	}
}

// bounds lie between a hub's real size and the thousandfold that a mix-up of W and
// kW gives. A CHP burns three times its rating, and nothing is impossible that a
// distribution feeder could carry.
func (c *Controller) bounds(h *hub.Hub) ledger.Bounds {
	const leastKW, feederKW = 2, 10_000
	demandKW, known := c.state.DemandKW[h.Name]
	sizeKW := leastKW + demandKW
	for _, d := range h.Devices {
		sizeKW += d.RatingKW
	}
	b := ledger.Bounds{LikelyKW: 3 * sizeKW, UnlikelyKW: 20 * sizeKW, ImpossibleKW: max(100*sizeKW, feederKW)}
	if !known { // it has not been planned for yet
		b.UnlikelyKW = b.ImpossibleKW
	}
	return b
}
