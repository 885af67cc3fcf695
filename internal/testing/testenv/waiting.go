package testenv

import (
	"testing"
	"time"
)

// Patience is how long a test waits for what must happen. It only keeps a broken
// test from hanging, and measures nothing.
const Patience = time.Minute

const pollInterval = 5 * time.Millisecond

// Eventually waits until a condition holds.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	began := time.Now()
	for !holds() {
		if time.Since(began) > Patience {
			t.Fatal("waited in vain until " + what)
		}
		time.Sleep(pollInterval)
	}
}
