package demo

import (
	"context"
	"time"
)

// Pace returns a progress function for [Run] that lets each step take some real time. The first
// step does not wait, so that the status page has figures at once.
func Pace(ctx context.Context, perStep time.Duration) func(time.Time) {
	first := true
	return func(time.Time) {
		if first {
			first = false
			return
		}
		select {
		case <-ctx.Done():
		case <-time.After(perStep):
		}
	}
}
