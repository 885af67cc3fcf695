package hub

import (
	"math"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
)

// elasticLoad fills its most valuable segments first, so its utility is concave and piecewise
// linear. This is equation 6 of the network charge paper.
type elasticLoad config.Elastic

func newElasticLoad(c config.Device, _ time.Duration) (Device, DeviceState) {
	traits := Traits{Electric: true, ElectricFlow: Takes}
	return Device{kind: elasticLoad(*c.Elastic), Traits: traits, RatingKW: c.MaxKW}, DeviceState{}
}

func (d elasticLoad) model(m *deviceModel) {
	for _, segment := range d.Segments {
		taken := m.powerUpTo(func(step forecast.Step) float64 { return d.mean(segment.KW, step) })
		m.takes(electricity, taken, 1)
		m.costs(taken, func(step forecast.Step) float64 { return -d.mean(segment.Value, step) })
	}
}

// mean averages values by local hour over a step. It cuts the step into equal parts of at most
// an hour, and takes the value in the middle of each.
func (d elasticLoad) mean(byHour [24]float64, step forecast.Step) (mean float64) {
	parts := math.Ceil(step.Hours())
	length := float64(step.To.Sub(step.From))
	for middle := 0.5; middle < parts; middle++ {
		at := step.From.Add(time.Duration(middle / parts * length))
		mean += byHour[at.In(d.Timezone).Hour()] / parts
	}
	return mean
}
