package mqtt

import (
	"fmt"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestABrokerMayHaveSeveralURLs(t *testing.T) {
	for text, want := range map[string]string{
		"one":                               "[tcp://one:1883]",
		"one, two:1884,tls://three":         "[tcp://one:1883 tcp://two:1884 tls://three:8883]",
		"tcp://me:a,b@one":                  "[tcp://me:a,b@one:1883]",
		"tcp://me:a,b@one,tcp://me:c@two":   "[tcp://me:a,b@one:1883 tcp://me:c@two:1883]",
		"tcp://me:a@one, mqtt://me:c@[::1]": "[tcp://me:a@one:1883 mqtt://me:c@[::1]:1883]",
	} {
		if urls, err := parseURLs(text); err != nil || fmt.Sprint(urls) != want {
			t.Errorf("%s gives %v and %v", text, urls, err)
		}
	}
	for _, text := range []string{"one,", "one,http://two", "tcp://me:a@one,two"} {
		_, err := parseURLs(text)
		testenv.WantError(t, err, "must look like")
	}
}
