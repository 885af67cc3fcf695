package mpc

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/plan"
)

// updateDevices brings what plans start from up to date with the steps that have been booked:
// which devices are left out, and the baseline's states. It reports whether the last plan no
// longer fits, because a device has left, come back, or been measured for the first time.
func (c *Controller) updateDevices(from time.Time) (changed bool) {
	c.takeBaselineSOCs()
	e := c.estimates
	firstMeasured := e.firstMeasured
	e.firstMeasured = nil
	for h, model := range c.community.Hubs {
		for i, d := range model.Devices {
			id := deviceID{h, i}
			left := c.meters.HasLeft(model, i)
			wasLeft := c.leftOutOfPlan(id)
			e.state(id).Excluded = left
			e.baselineState(id).Excluded = left

			// A first measurement replaces the site file's guess. A device that is left out is its
			// own baseline, and so starts again from where it is.
			restarts := slices.Contains(firstMeasured, id) || left || wasLeft
			if restarts {
				*e.baselineState(id) = *e.state(id)
			}
			if isBattery := d.Store && d.Electric; isBattery && (restarts || !c.ledger.Follows(d)) {
				c.ledger.StartBattery(d, from, e.baselineState(id).SOC)
			}
			changed = changed || left != wasLeft
		}
	}
	return changed || len(firstMeasured) > 0
}

// leftOutOfPlan reports whether the last plan was made without a device.
func (c *Controller) leftOutOfPlan(id deviceID) bool {
	if len(c.state.Plan) == 0 {
		return false
	}
	planned := c.state.Plan[0].Hub(c.community.Hubs[id.hub])
	return planned != nil && planned.Planned[id.device].Excluded
}

// takeBaselineSOCs takes the batteries' baselines from the ledger, which replays them on the meters.
func (c *Controller) takeBaselineSOCs() {
	for h, model := range c.community.Hubs {
		for i, d := range model.Devices {
			if c.ledger.Follows(d) {
				c.estimates.baseline[h][i].SOC = c.ledger.BaselineSOC(model, i)
			}
		}
	}
}

// addTrials gives a setpoint to each device that a step was planned without.
func (c *Controller) addTrials(step *plan.Step) {
	for id, planned := range c.estimates.devicesIn(step) {
		if planned.Planned[id.device].Excluded {
			planned.Planned = slices.Clone(planned.Planned)
			planned.Planned[id.device] = c.estimates.model(id).Trial(*c.estimates.state(id), step.Conditions())
		}
	}
}
