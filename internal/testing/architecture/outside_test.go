package architecture

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// Go refuses another module any internal package, so the examples pass only if the API is whole.
func TestTheExamplesRunInAnotherModule(t *testing.T) {
	checkout, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	// It takes our requirements as its own, so that nothing has to be fetched.
	goMod := strings.Replace(read(t, "go.mod"), "module "+module, "module example.org/user", 1)
	goMod += fmt.Sprintf("\nrequire %s v0.0.0\nreplace %[1]s => %q\n", module, checkout)
	files := map[string]string{"go.mod": goMod, "go.sum": read(t, "go.sum")}
	for _, pkg := range []string{"market", "mpc", "daemon"} {
		files[pkg+"/example_test.go"] = read(t, pkg+"/example_test.go")
	}
	dir := t.TempDir()
	for name, text := range files {
		file := filepath.Join(dir, name)
		if os.MkdirAll(filepath.Dir(file), 0o700) != nil || os.WriteFile(file, []byte(text), 0o600) != nil {
			t.Fatal("cannot write", file)
		}
	}

	cmd := exec.CommandContext(t.Context(), "go", "test", "-v", "./...")
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "GOPROXY=off", "GOWORK=off")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	for _, example := range []string{"PlanSteps", "FairPrices", "PlanSite", "Loop", "Simulate"} {
		if !strings.Contains(string(out), "--- PASS: Example"+example+" ") {
			t.Errorf("Example%s did not pass:\n%s", example, out)
		}
	}
}

func TestTheProductRequiresNoBrowserDriverOrGrafanaSDK(t *testing.T) {
	for _, name := range []string{"go.mod", "go.sum"} {
		for _, tool := range []string{"chromedp", "grafana-foundation-sdk"} {
			if strings.Contains(read(t, name), tool) {
				t.Errorf("%s names %s, which belongs in a module under tools", name, tool)
			}
		}
	}
}
