package market

import (
	"context"
	"math"

	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// Revenue may exceed the extra loss cost by mostMargin. The search aims just
// above recovery, where rounding to cents cannot undo it, and stops once it is
// within goodMargin, so that where it started hardly shows in the result.
const (
	aimedMargin = 0.002
	goodMargin  = 0.004
	mostMargin  = 0.01
)

const (
	maxTrials = 24
	// A bracket this narrow, relative to the rates, holds a jump in volume.
	jumpWidth = 1e-3
	// maxGrowth bounds a step up, which could otherwise leap past the rates that
	// recover to those that stop all trade.
	maxGrowth = 4
)

func overRecovers(r *response) bool { return r.revenue > (1+mostMargin)*r.extraLossCost }

// search looks for rates above the floor, at which trading does not pay for its
// losses.
type search struct {
	hubs  follower
	floor *response
}

// rates returns the floor plus a multiple of a shape.
func (s search) rates(shape trade.Rates, multiple float64) trade.Rates {
	return trade.NewRates(len(shape), func(a, b int) float64 { return s.floor.rates[a][b] + multiple*shape[a][b] })
}

// trial is the response to one multiple of a shape.
type trial struct {
	multiple float64
	*response
}

// lack returns how much revenue is missing from the aim.
func (t trial) lack() float64 { return (1+aimedMargin)*t.extraLossCost - t.revenue }

// recover returns the response to the least multiple of shape that recovers the
// loss cost, or nil if it finds none. A positive start is the mean rate above
// the floor to try first.
//
// It takes Newton steps along the hypergradient, or secant steps without one, and
// bisects where they leave the bracket. The least multiple is also the hubs' cheapest, as their total
// cost never falls when rates rise.
func (s search) recover(ctx context.Context, shape trade.Rates, start float64) (*response, error) {
	low, high := trial{0, s.floor}, trial{}
	if s.floor.yield(shape) == 0 {
		return nil, nil // the hubs that trade are no distance apart
	}
	// The floor's own gradient is of no use: at equal rates, trades are tied.
	next := low.lack() / low.yield(shape)

	if start > 0 {
		ones := trade.Uniform(len(shape), 1)
		multiple := start * ones.Dot(ones) / ones.Dot(shape)
		r, err := s.hubs.respond(ctx, s.rates(shape, multiple))
		if err != nil {
			return nil, err
		}
		// Revenue also falls short where rates are far too high, so a start
		// that does not recover tells nothing.
		if r.recovers() {
			high, next = trial{multiple, r}, min(next, multiple)
		}
	}

	last := low
	_, farthest := shape.Range()
	for range maxTrials {
		r, err := s.hubs.respond(ctx, s.rates(shape, next))
		if err != nil {
			return nil, err
		}
		t := trial{next, r}
		exact := max(next+t.lack()/r.yield(shape), 0) // if the volumes stay as they are
		switch {
		case math.Abs(exact-next)*farthest < r.resolution:
			return r.at(s.rates(shape, exact)), nil
		case r.recovers() && r.revenue > 0 && r.revenue <= (1+goodMargin)*r.extraLossCost:
			return r, nil
		case r.recovers():
			high = t
		case r.yield(shape) == 0 && high.response == nil:
			return nil, nil // higher rates can change nothing
		default:
			low = t
		}
		if high.response != nil && high.multiple-low.multiple <= jumpWidth*high.multiple {
			break
		}
		next, last = step(t, t.slope(shape, last), low, high, shape), t
	}
	return high.response, nil
}

// slope returns how fast the surplus rises with the multiple.
func (t trial) slope(shape trade.Rates, last trial) float64 {
	if t.gradient == nil {
		return (t.surplus() - last.surplus()) / (t.multiple - last.multiple)
	}
	return t.gradient().Dot(shape)
}

// step returns the multiple to try after t.
func step(t trial, slope float64, low, high trial, shape trade.Rates) float64 {
	newton := t.multiple + t.lack()/slope
	if high.response == nil {
		if !(newton > t.multiple) { // revenue falls here, and may rise again later
			newton = t.multiple + t.lack()/t.yield(shape)
		}
		return min(max(newton, t.multiple*(1+jumpWidth)), t.multiple*maxGrowth)
	}
	margin := (high.multiple - low.multiple) / 1000
	if newton > low.multiple+margin && newton < high.multiple-margin {
		return newton
	}
	return (low.multiple + high.multiple) / 2
}
