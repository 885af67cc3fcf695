package dispatch

import (
	"math"

	"github.com/peerwatt/peerwatt/internal/model/community"
)

// These turn ratings into a typical power, which scales the solver's tolerances.
const (
	// RatingPerTypicalKW is a device's rating over its typical power: devices run at a fraction
	// of their rating.
	RatingPerTypicalKW = 20
	// MinTypicalKW keeps the scale above zero where there are neither demands nor devices.
	MinTypicalKW = 1e-3
)

// typicalKW returns the size of the mean hub, by its demands or its devices.
func (s *Solver) typicalKW() float64 {
	demandKW := 0.0
	for _, step := range s.steps {
		for _, d := range step.Hubs {
			demandKW += (math.Abs(d.ElectricityKW) + d.HeatKW) / float64(len(s.steps))
		}
	}
	ratingKW := 0.0
	for _, h := range s.community.Hubs {
		for _, d := range h.Devices {
			ratingKW += d.RatingKW
		}
	}
	return max(demandKW, ratingKW/RatingPerTypicalKW, MinTypicalKW) / float64(len(s.community.Hubs))
}

// DeviceRanges returns by how many kW each hub can change its draw, at most.
func DeviceRanges(c *community.Community) []float64 {
	rangeKW := make([]float64, len(c.Hubs))
	for h, each := range c.Hubs {
		for _, d := range each.Devices {
			if d.Electric {
				rangeKW[h] += 2 * d.RatingKW // a store goes both ways
			}
		}
	}
	return rangeKW
}

// tradeSizesKW returns how much each hub might trade: its devices' range, plus twice its mean demand.
func (s *Solver) tradeSizesKW() []float64 {
	sizeKW := DeviceRanges(s.community)
	for _, step := range s.steps {
		for h, d := range step.Hubs {
			sizeKW[h] += 2 * math.Abs(d.ElectricityKW) / float64(len(s.steps))
		}
	}
	return sizeKW
}
