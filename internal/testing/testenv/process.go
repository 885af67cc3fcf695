package testenv

import (
	"net"
	"os/exec"
	"testing"
)

// serve runs a program until stop or the test's end. It returns once the program
// listens on the address.
func serve(t testing.TB, address, path string, args ...string) (stop func()) {
	t.Helper()
	output := &Log{}
	cmd := exec.Command(path, args...)
	cmd.Stdout = output
	cmd.Stderr = output
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	// Being killed is how a server ends here, so neither error tells anything.
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait()
		close(ended)
	}()
	stop = func() {
		_ = cmd.Process.Kill()
		<-ended
	}
	t.Cleanup(stop)
	Eventually(t, path+" listens", func() bool {
		select {
		case <-ended:
			t.Fatalf("%s ended:\n%s", path, output)
		default:
		}
		connection, err := net.Dial("tcp", address)
		return err == nil && connection.Close() == nil
	})
	return stop
}
