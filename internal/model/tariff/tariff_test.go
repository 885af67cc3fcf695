package tariff_test

import (
	"slices"
	"testing"

	"github.com/peerwatt/peerwatt/internal/model/tariff"
)

// Site files and flags spell these names, so they must stay from one release to the next.
func TestNamesAreTheReleasedOnes(t *testing.T) {
	want := []string{"loss-aware", "constant", "published", "distance", "profit", "quadratic"}
	if got := tariff.Names(); !slices.Equal(got, want) {
		t.Errorf("the names are %q, want %q", got, want)
	}
}

func TestEachNameFindsItsPolicy(t *testing.T) {
	for _, name := range tariff.Names() {
		if got := tariff.Named(name).Name; got != name {
			t.Errorf("%s finds the policy %s", name, got)
		}
	}
}

func TestAnEmptyOrUnknownNameGivesTheDefault(t *testing.T) {
	for _, name := range []string{"", "flat"} {
		if got := tariff.Named(name).Name; got != tariff.Default {
			t.Errorf("%q finds the policy %s", name, got)
		}
	}
}

func TestAPolicyEitherNeedsAValueOrChoosesItsRates(t *testing.T) {
	for _, name := range tariff.Names() {
		needsValue := name == tariff.Constant || name == tariff.Quadratic
		if got := tariff.Named(name).NeedsValue(); got != needsValue {
			t.Errorf("%s: NeedsValue is %t", name, got)
		}
		if chooses := slices.Contains(tariff.Choosing(), name); chooses == needsValue {
			t.Errorf("%s: listed by Choosing is %t", name, chooses)
		}
	}
}
