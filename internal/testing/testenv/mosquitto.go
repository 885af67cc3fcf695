package testenv

import (
	"fmt"
	"strings"
	"testing"
)

// Mosquitto runs a Mosquitto broker on an address, until stop or the test's end.
func Mosquitto(t testing.TB, address string) (stop func()) {
	t.Helper()
	return MosquittoWith(t, address, "")
}

// MosquittoWith is Mosquitto with further lines in the settings file.
func MosquittoWith(t testing.TB, address, more string) (stop func()) {
	t.Helper()
	host, port, _ := strings.Cut(address, ":")
	settings := fmt.Sprintf("listener %s %s\nallow_anonymous true\nset_tcp_nodelay true\n", port, host)
	return serve(t, address, Program(t, "mosquitto"), "-c", File(t, "mosquitto.conf", settings+more))
}
