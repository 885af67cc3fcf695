package mpc_test

import (
	"testing"

	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/mpc"
)

func TestPricesThatCameJustBeforeARestartAreBilled(t *testing.T) {
	fed := func(price float64) *community.Community {
		c := patient(t, "replan: 24h\nprices: {buy: {feed: mqtt}}\nhubs: [{name: a, electricity: 2}]")
		c.Forecast.Feeds()[0].Set([]series.Interval{{From: midnight, To: hour(48), Value: price}})
		return c
	}
	r := rig{mpc.New(fed(0.2)), t}
	r.step(midnight)
	r.Controller = mpc.Resume(fed(0.5), r.Checkpoint())
	r.step(hour(1))
	testenv.Near(t, "the price", r.Checkpoint().Current.Buy, 0.5, 1e-12)
}
