package mpc

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/clearing/correction"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// signalGain is the share of the community's imbalance that one signal asks the private hubs to
// remove. The coordinator sees their answer only in their counters, a minute later, so it asks for
// less than all.
const signalGain = 0.5

// updateSignals works out what the coordinator asks of each private hub, from what is left once
// it has moved the other hubs' devices.
func (c *Controller) updateSignals(p correction.Problem, results []correction.Result, now time.Time) {
	if c.community.Private() == nil || now.Sub(c.running.signalled) < correction.LeastWindow {
		return
	}
	c.running.signalled = now
	var private []int
	for _, pool := range p.Pools {
		members := slices.DeleteFunc(slices.Clone(pool.Hubs), func(h int) bool { return !c.community.Hubs[h].Private })
		private = append(private, members...)
		for _, h := range members {
			signal := wire.Signal{Issued: now, LeastKW: -config.Unlimited, MostKW: config.Unlimited}
			if last := c.running.hubs[h].signal; last != nil { // a cut for the feeder lasts the step
				signal.LeastKW = last.LeastKW
				signal.MostKW = last.MostKW
			}
			signal.LowKW, signal.HighKW = rangeOfMember(pool, results, h, len(members))
			c.running.hubs[h].signal = &signal
		}
	}
	for h, cutKW := range correction.FeederCuts(p, results, private) {
		signal := c.running.hubs[h].signal
		if cutKW > 0 {
			signal.MostKW = min(signal.MostKW, results[h].NetKW-cutKW)
		} else {
			signal.LeastKW = max(signal.LeastKW, results[h].NetKW-cutKW)
		}
	}
}

// rangeOfMember returns one private hub's part of its pool's range, of which each gets an equal share.
func rangeOfMember(pool correction.Pool, results []correction.Result, h, private int) (lowKW, highKW float64) {
	if len(pool.Hubs) == 1 {
		return pool.LowKW, pool.HighKW
	}
	totalKW := 0.0
	for _, member := range pool.Hubs {
		totalKW += results[member].NetKW
	}
	targetKW := min(max(totalKW, pool.LowKW), pool.HighKW)
	share := 1 / float64(private)
	aimKW := results[h].NetKW + signalGain*share*(targetKW-totalKW)
	return aimKW + share*(pool.LowKW-targetKW), aimKW + share*(pool.HighKW-targetKW)
}

// signalledPool returns an agent's pool: the coordinator's range, or else the planned draw.
func (c *Controller) signalledPool(planned *plan.Hub) correction.Pool {
	pool := correction.Pool{Hubs: []int{ownHub}, LowKW: planned.NetKW(), HighKW: planned.NetKW()}
	if signal := c.running.hubs[ownHub].signal; signal != nil {
		pool.LowKW = signal.LowKW
		pool.HighKW = signal.HighKW
	}
	return pool
}
