package market

import (
	"slices"
	"testing"

	"github.com/peerwatt/peerwatt/internal/model/tariff"
)

func TestEachPolicyHasItsConstructor(t *testing.T) {
	for _, name := range tariff.Names() {
		if policyConstructors[name] == nil {
			t.Errorf("the policy %s has no constructor", name)
		}
	}
	for name := range policyConstructors {
		if !slices.Contains(tariff.Names(), name) {
			t.Errorf("%s has a constructor, but package tariff does not list it", name)
		}
	}
}
