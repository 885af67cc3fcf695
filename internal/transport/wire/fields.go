package wire

import "iter"

type field struct {
	name   string
	number *Number
}

func (s *State) fields() []field {
	return []field{
		{"electricity_kw", &s.ElectricityKW}, {"heat_kw", &s.HeatKW},
		{"import_kwh", &s.ImportKWh}, {"export_kwh", &s.ExportKWh}, {"gas_kwh", &s.GasKWh},
	}
}

func (d *DeviceState) fields() []field {
	return []field{{"soc", &d.SOC}, {"electric_kw", &d.ElectricKW}, {"heat_kw", &d.HeatKW}, {"available_kw", &d.AvailableKW}, {"delivered_kwh", &d.DeliveredKWh}}
}

func known(fields []field) iter.Seq2[string, Number] {
	return func(yield func(string, Number) bool) {
		for _, f := range fields {
			if f.number.Known && !yield(f.name, *f.number) {
				return
			}
		}
	}
}

// Values yields a device's known values by their keys, or the hub's own for no device.
func (s *State) Values(device string) iter.Seq2[string, Number] {
	if d := s.Devices[device]; device != "" {
		return known(d.fields())
	}
	return known(s.fields())
}

// Set sets a device's value by its key, or the hub's own for no device.
func (s *State) Set(device, key string, n Number) {
	d, fields := s.Devices[device], s.fields()
	if device != "" {
		fields = d.fields()
	}
	for _, f := range fields {
		if f.name == key {
			*f.number = n
		}
	}
	if device != "" {
		if s.Devices == nil {
			s.Devices = map[string]DeviceState{}
		}
		s.Devices[device] = d
	}
}

// Values yields a device's setpoints by their keys, or the hub's own for no device.
func (s Setpoint) Values(device string) iter.Seq2[string, Number] {
	if d := s.Devices[device]; device != "" {
		return known([]field{{"electric_kw", &d.ElectricKW}, {"heat_kw", &d.HeatKW}, {"limit_kw", &d.LimitKW}, {"gas_kw", &d.GasKW}})
	}
	return known([]field{{"net_kw", new(Known(s.NetKW))}})
}
