package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

var scaleSteps = flag.Int("steps", 1, "for how many steps after its first plan the benchmark of scale runs the daemon")

const (
	scaleTopics = wire.Topics("homes")
	reportEvery = 10 * time.Second
)

// scaleSite has homes with learned demands on the 533-bus feeder, at the default settings. The last hub is a
// probe, whose battery must keep it within its connection.
func scaleSite(b *testing.B, hubs int) string {
	text := homesHead + fmt.Sprintf("feeder: {file: %q, load_factor: 0.5}\nhubs:\n", testenv.Data(b, "data/feeders/matpower/case533mt_hi.m"))
	for h := range hubs - 1 {
		text += strings.Replace(home(h, fmt.Sprint(", bus: ", 2+h*37%532)), "generated: home", "generated: home, learn: true", 1)
	}
	return text + "- {name: probe, bus: 2, electricity: 1, connection: {import_kw: 10}, " +
		"devices: [{type: battery, capacity_kwh: 1000, max_kw: 50, soc: {start: 0.9, end: 0.9}, wear_cost: 5}]}\n"
}

// realTimeHubs plays a site's hubs on the wall clock. Each reports every ten seconds, at its own moment.
type realTimeHubs struct {
	b         *testing.B
	community *community.Community
	hubs      *emulator.Emulator
	link      *mqtt.Link
	// probeRests is set while the probe's battery does not cover a demand beyond the connection.
	probeRests bool
	// probedAt is when the probe went beyond its connection. It is zero once the probe has its answer.
	probedAt  time.Time
	latencies []float64 // in seconds
	// stepStarts holds when each step's first setpoint came.
	stepStarts []time.Time
	sequence   int64
}

func (r *realTimeHubs) playUntil(done func() bool) {
	const ticksPerRound = 50
	ticks := time.NewTicker(reportEvery / ticksPerRound)
	defer ticks.Stop()
	probe := len(r.community.Hubs) - 1
	var states []wire.State
	for tick := 0; !done(); {
		select {
		case m := <-r.link.Messages():
			r.receive(m)
			continue
		case <-ticks.C:
		}
		if tick%ticksPerRound == 0 {
			if err := r.hubs.Run(time.Now()); err != nil {
				r.b.Fatal(err)
			}
			states = r.hubs.States()
		}
		for h := tick % ticksPerRound; h < probe; h += ticksPerRound {
			_ = mqtt.SendJSON(r.link.Publish, scaleTopics.State(r.community.Hubs[h].Name), states[h])
		}
		if tick++; tick%(ticksPerRound+1) == 0 { // so the probe meets every phase of the daemon's timers
			r.probe()
		}
	}
}

// probe reports a demand beyond the connection until the battery covers it, and else a small one.
func (r *realTimeHubs) probe() {
	kw := 1.0
	if r.probeRests {
		kw = 14
		r.probedAt = cmp.Or(r.probedAt, time.Now())
	}
	state := wire.State{ElectricityKW: wire.Known(kw)}
	_ = mqtt.SendJSON(r.link.Publish, scaleTopics.State("probe"), state)
}

func (r *realTimeHubs) receive(m mqtt.Message) {
	var s wire.Setpoint
	if json.Unmarshal(m.Payload, &s) != nil {
		return
	}
	hub := scaleTopics.Hub(m.Topic)
	r.hubs.Command(r.community.HubIndex(hub), s)
	if s.Sequence > r.sequence {
		r.sequence = s.Sequence
		r.stepStarts = append(r.stepStarts, time.Now())
	}
	if hub != "probe" {
		return
	}
	if r.probeRests = s.Devices["battery"].ElectricKW.Value < 3.9; !r.probeRests && !r.probedAt.IsZero() {
		r.latencies = append(r.latencies, time.Since(r.probedAt).Seconds())
		r.probedAt = time.Time{}
	}
}

// BenchmarkScale runs the daemon in real time, with Mosquitto, the ledger and InfluxDB. It takes a quarter of an
// hour for each step. The bytes written are those from the second step's start on, so they need -steps 2 or more.
func BenchmarkScale(b *testing.B) {
	for _, hubs := range []int{10, 15, 100, 1000} {
		b.Run(fmt.Sprint(hubs), func(b *testing.B) {
			for b.Loop() {
				runAtScale(b, hubs)
			}
		})
	}
}

func runAtScale(b *testing.B, hubs int) {
	site, broker := testenv.File(b, "site.yaml", scaleSite(b, hubs)), testenv.FreeAddress(b)
	testenv.Mosquitto(b, broker)
	c, err := community.LoadFile(site)
	if err != nil {
		b.Fatal(err)
	}
	link, err := mqtt.Dial(mqtt.Options{
		Access: mqtt.Access{URL: broker}, ClientID: "hubs", Subscribe: []string{scaleTopics.Setpoint(wire.AnyHub)}, Log: new(testenv.Log).Logger(),
	})
	if err != nil {
		b.Fatal(err)
	}
	defer link.Close()
	influx := testenv.InfluxDB(b, testenv.FreeAddress(b))
	daemon := start(b, "run", site, "--broker", broker, "--data", b.TempDir(), "--influxdb", string(influx), "--http", testenv.FreeAddress(b))
	status := func(file, label string) float64 {
		text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", daemon.Process.Pid, file))
		return figure(b, string(text), label)
	}

	r := &realTimeHubs{b: b, community: c, link: link, hubs: emulator.New(c, time.Now(), emulator.ForecastErrors{Size: 0.2, Seed: 1})}
	var written []float64 // by the time that each step is a minute old
	for step := range 1 + *scaleSteps {
		r.playUntil(func() bool {
			return len(r.stepStarts) > step+1 || len(r.stepStarts) > step && time.Since(r.stepStarts[step]) > time.Minute
		})
		written = append(written, status("io", "write_bytes:"))
	}
	b.ReportMetric(status("status", "VmHWM:")*1024/1e6, "peak-MB")
	if steps := len(written) - 2; steps > 0 {
		b.ReportMetric((written[steps+1]-written[1])/float64(steps)*96/1e6, "written-MB/day")
	}
	slices.Sort(r.latencies)
	b.ReportMetric(1000*r.latencies[len(r.latencies)/2], "median-reaction-ms")
	b.ReportMetric(1000*slices.Max(r.latencies), "slowest-reaction-ms")
	log := daemon.log.String()
	b.Log("the plans took", regexp.MustCompile(`took=\S+`).FindAllString(log, -1), "and", len(r.latencies), "reactions were timed")
	if regexp.MustCompile(`level=ERROR|dropped|takes no points`).MatchString(log) {
		b.Error("the daemon has not kept up")
	}
}
