package plaintext

import (
	"fmt"
	"strconv"

	"github.com/peerwatt/peerwatt/internal/model/grid"
)

// Feeder shows an AC flow at the feeder's own loads.
func Feeder(feeder *grid.Feeder, flow *grid.Flow) string {
	var load complex128 // kW and kvar
	for _, bus := range feeder.Buses {
		load += bus.Load
	}
	lowestBus, highestBus := flow.VoltageExtremes()
	describeVoltage := func(bus int) string {
		return fmt.Sprintf("%s per unit, at bus %d", number(flow.Voltage(bus), 5), feeder.Buses[bus].ID)
	}
	t := &table{textColumns: 2}
	t.addRow("Buses", strconv.Itoa(len(feeder.Buses)))
	t.addRow("Lines in service", strconv.Itoa(len(feeder.Lines)))
	t.addRow("Load", fmt.Sprintf("%s kW, %s kvar", number(real(load), 1), number(imag(load), 1)))
	t.addRow("Losses", number(flow.LossKW(), 2)+" kW")
	t.addRow("Lowest voltage", describeVoltage(lowestBus))
	t.addRow("Highest voltage", describeVoltage(highestBus))

	var breaches []string
	for _, limit := range flow.Breaches() {
		breaches = append(breaches, flow.Describe(limit))
	}

	d := &document{}
	d.addTable(t)
	d.addWarnings(breaches)
	return d.String()
}
