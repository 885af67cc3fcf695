package testenv

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"sync/atomic"
	"testing"
)

// FreeAddress takes its ports from below those that the system gives to outgoing
// connections, which could take a port before the test listens on it.
const (
	firstPort    = 12_000
	portCount    = 20_000
	maxPortTries = 100
)

// portOffset counts from firstPort to the port that FreeAddress tried last. Each
// process starts somewhere else.
var portOffset atomic.Uint32

// FreeAddress returns a loopback address on which nothing listens.
func FreeAddress(t testing.TB) string {
	t.Helper()
	portOffset.CompareAndSwap(0, rand.Uint32N(portCount))
	for range maxPortTries {
		port := firstPort + portOffset.Add(1)%portCount
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
		if err != nil {
			continue
		}
		if err := listener.Close(); err == nil {
			return listener.Addr().String()
		}
	}
	t.Fatal("no port is free")
	return ""
}

// Get returns the status and the body of a page.
func Get(t testing.TB, url string) (status int, body string) {
	t.Helper()
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(data)
}
