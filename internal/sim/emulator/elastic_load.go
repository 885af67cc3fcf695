package emulator

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// elasticLoad takes the electricity that it is commanded to, so its output is negative.
type elasticLoad struct {
	singleOutput
	spec *config.Elastic
	uses []use // in this step, the most valuable first
}

// use is a segment of an elastic load, as a mean over a step.
type use struct{ kw, valuePerKWh float64 }

func newElasticLoad(c config.Device, _ time.Duration) device {
	return &elasticLoad{singleOutput: singleOutput{electricPerKW: 1, lowestKW: -c.MaxKW}, spec: c.Elastic}
}

// beginStep samples each segment once for each hour of the step.
func (d *elasticLoad) beginStep(step forecast.Step) {
	samples := math.Ceil(step.Hours())
	spacing := step.To.Sub(step.From) / time.Duration(samples)
	d.uses = make([]use, len(d.spec.Segments))
	for at := step.From.Add(spacing / 2); at.Before(step.To); at = at.Add(spacing) {
		hour := at.In(d.spec.Timezone).Hour()
		for i, segment := range d.spec.Segments {
			d.uses[i].kw += segment.KW[hour] / samples
			d.uses[i].valuePerKWh += segment.Value[hour] / samples
		}
	}
	slices.SortFunc(d.uses, func(a, b use) int { return cmp.Compare(b.valuePerKWh, a.valuePerKWh) })
}

func (d *elasticLoad) follow(command wire.DeviceSetpoint, _ forecast.Step) {
	d.set(command.ElectricKW.Value)
}

// ownCostPerHour is the negative of the utility. Power beyond all segments has none.
func (d *elasticLoad) ownCostPerHour() float64 {
	cost := 0.0
	leftKW := -d.outputKW
	for _, u := range d.uses {
		usedKW := min(leftKW, u.kw)
		cost -= usedKW * u.valuePerKWh
		leftKW -= usedKW
	}
	return cost
}
