package systemd

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestSystemdAcceptsTheUnitAndRatesItHardened(t *testing.T) {
	analyze := testenv.Program(t, "systemd-analyze")
	text, err := os.ReadFile("peerwatt.service")
	if err != nil {
		t.Fatal(err)
	}
	// verify wants the unit's programs to exist.
	unit := testenv.File(t, "peerwatt.service", strings.NewReplacer("/usr/bin/peerwatt", analyze, "/bin/kill", analyze).Replace(string(text)))
	if out, err := exec.Command(analyze, "verify", unit).CombinedOutput(); err != nil || strings.Contains(string(out), "peerwatt") {
		t.Errorf("verify gives %v:\n%s", err, out)
	}
	// The threshold is an exposure of 2 in 10.
	if out, err := exec.Command(analyze, "security", "--offline=true", "--threshold=20", unit).CombinedOutput(); err != nil {
		t.Errorf("security gives %v:\n%s", err, out)
	}
}
