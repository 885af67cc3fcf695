package emulator

import (
	"math"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// store is what a battery and a heat store share. Its output is negative while it charges.
type store struct {
	singleOutput
	spec      config.Device
	storedKWh float64
}

type battery struct{ store }

type heatStore struct{ store }

func newBattery(c config.Device, _ time.Duration) device {
	return &battery{newStore(c, singleOutput{electricPerKW: 1})}
}

func newHeatStore(c config.Device, _ time.Duration) device {
	return &heatStore{newStore(c, singleOutput{heatPerKW: 1})}
}

func newStore(c config.Device, output singleOutput) store {
	return store{singleOutput: output, spec: c, storedKWh: c.SOC.Start * c.CapacityKWh}
}

func (d *battery) follow(command wire.DeviceSetpoint, step forecast.Step) {
	d.beginStep(step.Hours())
	d.set(command.ElectricKW.Value)
}

func (d *heatStore) follow(command wire.DeviceSetpoint, step forecast.Step) {
	d.beginStep(step.Hours())
	d.set(command.HeatKW.Value)
}

func (*heatStore) turn() thermostatTurn { return storedHeatTurn }

// beginStep takes off the step's standing loss, and limits the output to what keeps the store
// within its band, as a battery's management does.
func (d *store) beginStep(hours float64) {
	spec := &d.spec
	d.storedKWh *= math.Pow(spec.Retention, hours)
	roomKWh := max(spec.SOC.Max*spec.CapacityKWh-d.storedKWh, 0)
	reserveKWh := max(d.storedKWh-spec.SOC.Min*spec.CapacityKWh, 0)
	d.lowestKW = -min(spec.MaxKW, roomKWh/spec.Efficiency/hours)
	d.highestKW = min(spec.MaxKW, reserveKWh*spec.Efficiency/hours)
}

func (d *store) advance(step forecast.Step) {
	chargeKW := max(-d.outputKW, 0)
	dischargeKW := max(d.outputKW, 0)
	gainKW := chargeKW*d.spec.Efficiency - dischargeKW/d.spec.Efficiency
	d.storedKWh = clamp(d.storedKWh+gainKW*step.Hours(), 0, d.spec.CapacityKWh)
}

func (d *store) report() wire.DeviceState {
	reported := d.singleOutput.report()
	reported.SOC = wire.Known(d.storedKWh / d.spec.CapacityKWh)
	return reported
}
