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

func (elasticLoad) traits() Traits { return Traits{ElectricFlow: Takes, Electric: true} }

func (d elasticLoad) model(m *deviceModel) {
	for _, s := range d.Segments {
		taken := m.powerUpTo(func(step forecast.Step) float64 { return d.mean(s.KW, step) })
		m.takes(electricity, taken, 1)
		m.costs(taken, func(step forecast.Step) float64 { return -d.mean(s.Value, step) })
	}
}

func (d elasticLoad) mean(byHour [24]float64, step forecast.Step) (mean float64) {
	samples := math.Ceil(step.Hours())
	for i := 0.5; i < samples; i++ {
		mean += byHour[step.From.Add(time.Duration(i/samples*float64(step.To.Sub(step.From)))).In(d.Timezone).Hour()] / samples
	}
	return mean
}
