package hub

import (
	"cmp"
	"math"
	"slices"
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

// curve gives up the least valuable segments first.
func (d elasticLoad) curve(m deviceMoment) Curve {
	var c Curve
	totalKW := 0.0
	for _, segment := range d.Segments {
		kw := d.mean(segment.KW, m.rest)
		c = append(c, Band{ToKW: kw, Price: d.mean(segment.Value, m.rest)})
		totalKW += kw
	}
	slices.SortStableFunc(c, func(a, b Band) int { return cmp.Compare(a.Price, b.Price) })
	fromKW := -totalKW
	for i := range c {
		c[i].FromKW = fromKW
		c[i].ToKW += fromKW
		fromKW = c[i].ToKW
	}
	return c
}

func (d elasticLoad) at(m deviceMoment, electricKW float64) Operation {
	op := Operation{ElectricKW: electricKW}
	for _, band := range d.curve(m) {
		takenKW := band.ToKW - clamp(electricKW, band.FromKW, band.ToKW)
		op.OwnCost -= band.Price * takenKW
	}
	return op
}
