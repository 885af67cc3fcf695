// Package parallel spreads independent work over the cores.
package parallel

import (
	"cmp"
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls work for each index below n, and returns when all are done. Each call
// must write only to places of its own, so that the result is the same on any number of cores.
func For(n int, work func(i int)) {
	var next atomic.Int64
	take := func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			work(i)
		}
	}
	var others sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), n) - 1 {
		others.Go(take)
	}
	take()
	others.Wait()
}

// Try is For with work that can fail. It does all of it, and returns the error of the lowest index.
func Try(n int, work func(i int) error) error {
	faults := make([]error, n)
	For(n, func(i int) { faults[i] = work(i) })
	return cmp.Or(faults...)
}
