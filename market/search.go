package market

import (
	"context"
	"math"

	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// These are shares of the extra loss cost, by which revenue exceeds it.
const (
	// The search aims just above recovery, where rounding to cents cannot undo it.
	aimedMargin = 0.002
	// It stops once it is within goodMargin, so that where it started hardly shows in the result.
	goodMargin = 0.004
)

const (
	// maxTrials bounds the clearings of one search.
	maxTrials = 24
	// A bracket this narrow, relative to the rates, holds a jump in volume.
	jumpWidth = 1e-3
	// maxGrowth bounds the factor of a step up, which could otherwise leap past the rates that
	// recover to the rates that stop all trade.
	maxGrowth = 4
	// noStartRate has a search begin with its own estimate.
	noStartRate = 0
)

// overRecovers reports whether the revenue exceeds the extra loss cost by more than it should.
func (r *response) overRecovers() bool { return r.revenue > (1+tariff.MaxMargin)*r.extraLossCost }

// recoversClosely reports whether there is revenue, and it recovers within goodMargin.
func (r *response) recoversClosely() bool {
	return r.recovers() && r.revenue > 0 && r.revenue <= (1+goodMargin)*r.extraLossCost
}

// search looks for rates above the floor, when trading at the floor does not pay for its losses.
// The rates are the floor plus a multiple of a shape, which holds a figure for each pair.
type search struct {
	hubs  follower
	floor *response // to the floor's rates
}

// rates returns the floor plus a multiple of a shape.
func (s search) rates(shape trade.Rates, multiple float64) trade.Rates {
	return trade.NewRates(len(shape), func(a, b int) float64 { return s.floor.rates[a][b] + multiple*shape[a][b] })
}

// try clears at one multiple of a shape.
func (s search) try(ctx context.Context, shape trade.Rates, multiple float64) (trial, error) {
	r, err := s.hubs.respond(ctx, s.rates(shape, multiple))
	return trial{multiple: multiple, response: r}, err
}

// leastRecovering returns the response to the least multiple of a shape that recovers the extra
// loss cost, or nil if it finds none. A positive startRate is the mean rate above the floor to try
// first. The least multiple is also the hubs' cheapest, as their total cost never falls when rates rise.
//
// It takes Newton steps along the hypergradient, or secant steps without a gradient, and bisects
// where those steps leave the bracket.
func (s search) leastRecovering(ctx context.Context, shape trade.Rates, startRate float64) (*response, error) {
	if s.floor.revenueAt(shape) == 0 {
		return nil, nil // the hubs that trade are no distance apart
	}
	previous := trial{multiple: 0, response: s.floor}
	b := bracket{low: previous}
	// The floor's own gradient is of no use: at equal rates, trades are tied.
	multiple := previous.multipleAtFixedVolumes(shape)

	if startRate > 0 {
		start, err := s.try(ctx, shape, multipleForMeanRate(shape, startRate))
		if err != nil {
			return nil, err
		}
		// Revenue also falls short where rates are far too high, so a start
		// that does not recover tells nothing.
		if start.recovers() {
			b.high = start
			multiple = min(multiple, start.multiple)
		}
	}

	_, farthest := shape.Range()
	for range maxTrials {
		t, err := s.try(ctx, shape, multiple)
		if err != nil {
			return nil, err
		}
		exact := max(t.multipleAtFixedVolumes(shape), 0)
		largestRateChange := math.Abs(exact-multiple) * farthest
		switch {
		case largestRateChange < t.resolution:
			return t.withRates(s.rates(shape, exact)), nil
		case t.recoversClosely():
			return t.response, nil
		case t.recovers():
			b.high = t
		case t.revenueAt(shape) == 0 && !b.isClosed():
			return nil, nil // higher rates can change nothing
		default:
			b.low = t
		}
		if b.holdsJump() {
			break
		}
		multiple = b.next(shape, t, previous)
		previous = t
	}
	return b.high.response, nil
}

// multipleForMeanRate returns the multiple of a shape whose mean over the pairs is a given rate.
func multipleForMeanRate(shape trade.Rates, rate float64) float64 {
	ones := trade.Uniform(len(shape), 1)
	pairs := ones.Dot(ones)
	return rate * pairs / ones.Dot(shape)
}

// trial is the response to one multiple of a shape.
type trial struct {
	multiple float64
	*response
}

// shortfall returns how much revenue is missing from the aim.
func (t trial) shortfall() float64 { return (1+aimedMargin)*t.extraLossCost - t.revenue }

// multipleAtFixedVolumes returns the multiple that would meet the aim if the volumes stayed as they are.
func (t trial) multipleAtFixedVolumes(shape trade.Rates) float64 {
	return t.multiple + t.shortfall()/t.revenueAt(shape)
}

// slope returns how fast the surplus rises with the multiple: by the gradient, or else by the
// secant through the previous trial.
func (t trial) slope(shape trade.Rates, previous trial) float64 {
	if t.gradient == nil {
		return (t.surplus() - previous.surplus()) / (t.multiple - previous.multiple)
	}
	return t.gradient().Dot(shape)
}

// bracket encloses the least multiple that recovers.
type bracket struct {
	low  trial // falls short
	high trial // recovers; it has no response until some trial does
}

func (b bracket) isClosed() bool { return b.high.response != nil }

func (b bracket) width() float64 { return b.high.multiple - b.low.multiple }

func (b bracket) holdsJump() bool { return b.isClosed() && b.width() <= jumpWidth*b.high.multiple }

// next returns the multiple to try after trial t.
func (b bracket) next(shape trade.Rates, t, previous trial) float64 {
	newton := t.multiple + t.shortfall()/t.slope(shape, previous)
	if !b.isClosed() {
		if rises := newton > t.multiple; !rises { // revenue falls here, and may rise again later
			newton = t.multipleAtFixedVolumes(shape)
		}
		return min(max(newton, t.multiple*(1+jumpWidth)), t.multiple*maxGrowth)
	}

	// A step to within a thousandth of the width from either end would hardly narrow the bracket.
	const widthPerClearance = 1000
	clearance := b.width() / widthPerClearance
	if newton > b.low.multiple+clearance && newton < b.high.multiple-clearance {
		return newton
	}
	return (b.low.multiple + b.high.multiple) / 2
}
