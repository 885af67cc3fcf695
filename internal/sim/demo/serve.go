package demo

import (
	"context"
	"time"
)

// Pace returns a progress function that lets each step take some real time.
func Pace(ctx context.Context, each time.Duration) func(time.Time) {
	first := true
	return func(time.Time) {
		if !first {
			select {
			case <-ctx.Done():
			case <-time.After(each):
			}
		}
		first = false
	}
}
