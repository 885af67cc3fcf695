package mpc

import "time"

// Correct adjusts the running step's setpoints to the latest measurements, and returns the names
// of the hubs whose setpoints have changed.
func (c *Controller) Correct(time.Time) (changed []string) { return nil }
