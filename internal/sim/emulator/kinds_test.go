package emulator

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// acceptedTypes returns the types of device that the site file accepts, which the error for an
// unknown type lists.
func acceptedTypes(t *testing.T) []string {
	t.Helper()
	const site = "prices: {buy: 1}\nhubs: [{name: a, devices: [{type: unknown}]}]"
	_, err := config.Load(testenv.File(t, "site.yaml", site))
	match := regexp.MustCompile(`is not one of: ([\w, ]+)`).FindStringSubmatch(fmt.Sprint(err))
	if match == nil {
		t.Fatalf("the error for an unknown type of device lists no types: %v", err)
	}
	return strings.Split(match[1], ", ")
}

func TestTheTableOfKindsMatchesTheSiteFile(t *testing.T) {
	accepted := acceptedTypes(t)
	for _, name := range accepted {
		if kinds[name] == nil {
			t.Errorf("the site file accepts the type %q, but the emulator cannot play it: "+
				"write its physics in %s.go, and add its constructor to internal/sim/emulator/kinds.go", name, name)
		}
	}
	for name := range kinds {
		if !slices.Contains(accepted, name) {
			t.Errorf("kinds.go has the type %q, but the site file refuses it: add its keys to config/device.go", name)
		}
	}
}
