package mpc

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/peerwatt/peerwatt/internal/hub"
	"github.com/peerwatt/peerwatt/internal/wire"
)

// Observe takes a hub's state, whose time must be set and not in the future. The
// error names what was of no use; the rest has been used.
func (c *Controller) Observe(hubName string, s wire.State) error {
	h := c.community.HubIndex(hubName)
	if h < 0 {
		return fmt.Errorf("the site has no hub %q", hubName)
	}
	s.Time = s.Time.UTC()

	var faults []error
	check := func(key string, n wire.Number) {
		if n.Garbled {
			faults = append(faults, fmt.Errorf("%s is not a number", key))
		}
	}
	check("electricity_kw", s.ElectricityKW)
	check("heat_kw", s.HeatKW)
	check("import_kwh", s.ImportKWh)
	check("export_kwh", s.ExportKWh)
	check("gas_kwh", s.GasKWh)

	devices := c.community.Hubs[h].Devices
	for _, name := range slices.Sorted(maps.Keys(s.Devices)) {
		i := slices.IndexFunc(devices, func(d hub.Device) bool { return d.Name == name })
		if i < 0 {
			faults = append(faults, fmt.Errorf("the hub has no device %q", name))
			continue
		}
		d, key := s.Devices[name], "devices."+name
		check(key+".soc", d.SOC)
		check(key+".electric_kw", d.ElectricKW)
		check(key+".heat_kw", d.HeatKW)
		check(key+".available_kw", d.AvailableKW)
		if d.SOC.Value < 0 || d.SOC.Value > 1 {
			faults = append(faults, fmt.Errorf("%s.soc is not between 0 and 1", key))
		} else if d.SOC.Known && devices[i].Store {
			c.stores.measure(h, i, s.Time, d.SOC.Value)
		}
	}
	c.ledger.Observe(h, s)
	return errors.Join(faults...)
}
