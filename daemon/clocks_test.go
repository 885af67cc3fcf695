package daemon

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestOnTheWallClock(t *testing.T) {
	r := newRig(t)
	published := r.watch("peerwatt/site/statement")
	stop := r.start(site)

	fire := r.timer(stateWait)
	r.report(100, 0.8)
	fire()
	r.wantSetpoint("10:07:00", 3/(53.0/60))

	fire = r.timer(periodicEvery)
	r.set("10:59:57")
	r.periodicTasks()
	r.wantSetpoint("10:07:00", 3/(53.0/60))
	fire()

	fire = r.timer(3 * time.Second)
	r.set("11:00:00")
	r.report(106, 0.4)
	fire()
	r.wantSetpoint("11:00:00", -1)

	// The period's last reading comes just after its end, and settles it.
	fire = r.timer(periodicEvery)
	r.set("12:00:00")
	fire()
	r.wantSetpoint("12:00:00", 0)
	r.timer(periodicEvery)
	r.set("12:00:36")
	r.report(106+10.1, 0.5)
	r.periodicTasks()
	r.wantStatement(0, "12:00:00", 16*0.5)
	published.Await(t, `"cost":8,`)

	// Without a ledger, a stop settles the running period.
	r.set("12:30:00")
	r.report(120, 0.5)
	r.halt(stop)
	r.wantStatement(1, "12:30:00", 4*0.5)
}

func TestAWallClockThatIsSetLateAndStepsBack(t *testing.T) {
	r := newRig(t)
	setpoints := r.watch("peerwatt/site/hub/a/setpoint")
	r.clock.now.Store(new(time.Unix(20, 0)))
	r.start(site)
	r.timer(stateWait)()
	fire := r.timer(periodicEvery)
	r.wantPage("/readyz", http.StatusServiceUnavailable, "the clock has not been set")

	for _, now := range []string{"10:00:00", "09:00:00", "10:30:00", "11:00:00"} {
		r.set(now)
		fire()
		fire = r.timer(periodicEvery)
		if r.periodicTasks(); now == "09:00:00" {
			r.wantPage("/readyz", http.StatusServiceUnavailable, "the clock is behind the ledger")
		}
	}
	setpoints.Await(t, `"valid_from":"`+at("11:00:00"))
	if plans := strings.Count(r.log.String(), "msg=planned"); plans != 2 || strings.Contains(setpoints.String(), "1970") {
		t.Errorf("there were %d plans, with the setpoints:\n%s", plans, setpoints)
	}
}

func TestBadInputIsLoggedOnceAndHarmsNothing(t *testing.T) {
	r := newRig(t)
	r.Retain(stateTopic, `{"devices": {"battery": {"soc": 0.1}}}`)
	r.start(site)
	fire := r.timer(stateWait)
	for i := range 3 {
		for _, payload := range []string{
			"", "unavailable", fmt.Sprint(i), `{"devices": {"battery": 0.1}}`, `{"heat_kw": NaN}`, strings.Repeat("[", 40+i), strings.Repeat(" ", 70000),
			fmt.Sprintf(`{"time": "2025-05-05 10:00:0%d"}`, i), fmt.Sprintf(`{"time": "203%d-01-01T00:00:00Z"}`, i),
		} {
			r.Publish(stateTopic, payload)
		}
		r.Publish("peerwatt/site/hub/stranger/state", "{}")
		r.Publish(clockTopic, `{"time": "2031-01-01T00:00:00Z"}`)
	}
	r.sync()
	fire()
	r.wantSetpoint("10:07:00", 0)
	for _, complaint := range []string{
		"unknown age", "not a JSON object", "must hold JSON objects", "heat_kw is not a number", "32 levels", "64 KiB",
		"RFC 3339", "in the future", `no hub \"stranger`, "only with an external clock",
	} {
		if count := strings.Count(r.log.String(), complaint); count != 1 {
			t.Errorf("%q is logged %d times", complaint, count)
		}
	}
}

func TestOnAnExternalClock(t *testing.T) {
	r := newRig(t)
	r.options.ExternalClock = true
	stop := r.start(site)

	r.state("00:00:00", 0, 0.7)
	r.tick("00:00:00")
	r.wantSetpoint("00:00:00", 2)

	// A state that comes after its tick is waited for.
	r.tick("01:00:00")
	r.timer(stateWait)
	r.state("01:00:00", 8, 0.1)
	r.wantSetpoint("01:00:00", -4)

	// One that never comes is not.
	r.tick("02:00:00")
	r.timer(stateWait)()
	r.wantSetpoint("02:00:00", 0)
	r.log.Await(t, "no state came")

	r.tick("01:00:00")
	r.log.Await(t, "the clock went back")
	r.state("03:00:00", 28, 0.5)
	r.tick("03:00:00")
	r.wantSetpoint("03:00:00", 0)
	r.halt(stop)
	r.wantStatement(0, "02:00:00", 18*0.5)
	r.wantStatement(1, "03:00:00", 10*0.5)
}

func TestASiteThatCannotBePlannedStopsTheDaemon(t *testing.T) {
	r := newRig(t)
	stop := r.start("prices: {buy: 0.5}\nhubs: [{name: a, heat: -1}]")
	r.timer(stateWait)()
	r.wantStatus("offline")
	testenv.WantError(t, stop(), "site.yaml:2: hubs[0].heat")
}
