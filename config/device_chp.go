package config

import (
	"fmt"
	"time"
)

// Engine holds what keeps a CHP from running anywhere between zero and its rating.
// Its keys stand beside the device's own.
type Engine struct {
	// Region holds the corners of where the CHP can run while it is on. Without the key region,
	// they are the least load (min_load) and the full load.
	Region []Corner
	// Free is set if the key region is given. Electricity and heat are then two degrees of freedom.
	// Otherwise the CHP keeps to the line between its two corners.
	Free bool
	// RampKW is the most by which its electricity changes in an hour, or 0 for no limit.
	RampKW float64
	// MinRun is how long it stays on once started, or 0 for no such time.
	MinRun time.Duration
}

// Corner is one point of operation.
type Corner struct {
	ElectricKW float64 // the electricity that the CHP gives
	HeatKW     float64 // the heat that it gives
	GasKW      float64 // the gas that it burns
}

const maxCorners = 20

func readCHP(_ *Site, o object, d *Device) {
	engine := &Engine{
		Free:   o.has("region"),
		RampKW: o.get("ramp_kw").number(positive, 0),
		MinRun: o.get("min_run").duration(0),
	}
	if engine.Free {
		readCHPRegion(o, d, engine)
	} else {
		readCHPRating(o, d, engine)
	}
}

// readCHPRating reads a CHP that is given by its rating and efficiencies. The device gets the
// engine only if that restricts it.
func readCHPRating(o object, d *Device, engine *Engine) {
	const (
		defaultElectricEfficiency = 0.35
		defaultHeatEfficiency     = 0.5
	)
	d.MaxKW = o.need("max_kw").number(notNegative, 0)
	d.ElectricEfficiency = o.get("electric_efficiency").number(positiveShare, defaultElectricEfficiency)
	d.HeatEfficiency = o.get("heat_efficiency").number(share, defaultHeatEfficiency)
	if total := d.ElectricEfficiency + d.HeatEfficiency; !gasEfficiencyRange.holds(total) {
		o.fail(fmt.Sprintf("the two efficiencies add up to %g, which must be %s", total, gasEfficiencyRange.words))
	}
	minLoad := o.get("min_load").number(share, 0)
	if engine.MinRun > 0 && minLoad == 0 {
		o.get("min_run").fail("this needs a min_load above 0, as it could otherwise run at nothing")
	}

	for _, load := range []float64{minLoad, 1} {
		electricKW := load * d.MaxKW
		gasKW := electricKW / d.ElectricEfficiency
		corner := Corner{ElectricKW: electricKW, HeatKW: gasKW * d.HeatEfficiency, GasKW: gasKW}
		engine.Region = append(engine.Region, corner)
	}
	restricted := minLoad > 0 || engine.RampKW > 0
	if d.MaxKW > 0 && restricted {
		d.Engine = engine
	}
}

// readCHPRegion reads a CHP that is given by its corners.
func readCHPRegion(o object, d *Device, engine *Engine) {
	for _, key := range []string{"max_kw", "electric_efficiency", "heat_efficiency", "min_load"} {
		if o.has(key) {
			o.get(key).fail("the region's corners already say this")
		}
	}
	for _, item := range o.get("region").atMost(maxCorners) {
		corner := readCorner(item)
		engine.Region = append(engine.Region, corner)
		d.MaxKW = max(d.MaxKW, corner.ElectricKW)
	}
	if engine.Region == nil {
		o.get("region").fail("give its corners")
	}
	d.Engine = engine
}

func readCorner(v value) Corner {
	o := v.object("electric_kw", "heat_kw", "gas_kw")
	// The stand-ins for faulty values pass the check below, so that one mistake gives one fault.
	corner := Corner{
		ElectricKW: o.need("electric_kw").number(positive, minPositive),
		HeatKW:     o.need("heat_kw").number(notNegative, 0),
		GasKW:      o.need("gas_kw").number(positive, maxNumber),
	}
	if corner.ElectricKW+corner.HeatKW > gasEfficiencyRange.high*corner.GasKW {
		v.fail("this gives more than its gas holds")
	}
	return corner
}
