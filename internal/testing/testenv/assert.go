package testenv

import (
	"math"
	"strings"
	"testing"
)

// WantError fails the test unless err is an error whose message holds all the parts.
func WantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

// Near fails the test unless got is within tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	near := math.Abs(got-want) <= tolerance // false for a NaN
	if !near {
		t.Errorf("%s is %.9g, want %.9g", what, got, want)
	}
}
