package mpc

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
)

// leastGap is the least time between two readings that call for a correction at once.
const leastGap = 100 * time.Millisecond

// Urgent reports whether a correction is due at once: a grid operator's limit has changed, or a hub has
// just gone beyond its connection.
func (c *Controller) Urgent() bool { return c.running.urgent || c.running.overdrawn }

// watchConnection looks at a hub's draw after a reading. Only its going beyond the connection calls for a
// correction, so a hub that cannot be brought back does not do so with each reading.
func (c *Controller) watchConnection(h int, now time.Time) {
	each := &c.running.hubs[h]
	if !c.isBeyondConnection(h, now) {
		each.beyondConnection = false
	} else if !each.beyondConnection && now.Sub(c.running.overdrawnAt).Abs() >= leastGap {
		each.beyondConnection = true
		c.running.overdrawn = true
		c.running.overdrawnAt = now
	}
}

// isBeyondConnection judges a hub's draw by its latest readings, and by its setpoints where those are lacking.
func (c *Controller) isBeyondConnection(h int, now time.Time) bool {
	model := c.community.Hubs[h]
	leastKW, mostKW := model.Connection()
	unlimited := leastKW <= -config.Unlimited && mostKW >= config.Unlimited
	step := c.state.Current
	if unlimited || step == nil || step.Hub(model) == nil {
		return false
	}
	gauge := c.running.hubs[h].gauge
	present, _ := gauge.Present(now, expected(step.Hub(model)))
	netKW := gauge.NetKW(now, present.Demand.ElectricityKW)
	return netKW > mostKW+deadBandKW || netKW < leastKW-deadBandKW
}
