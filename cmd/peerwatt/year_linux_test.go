package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
)

// figure finds the number after a label at the start of a line.
func figure(b *testing.B, text, label string) (value float64) {
	_, rest, _ := strings.Cut(text, "\n"+label)
	if _, err := fmt.Sscan(rest, &value); err != nil {
		b.Fatal(label, err)
	}
	return value
}

// BenchmarkYear runs a year of five hubs through the daemon, with its embedded
// broker, its ledger and InfluxDB. For each quarter it reports the most goroutines,
// and the least heap goal, which is twice what a collection leaves alive.
func BenchmarkYear(b *testing.B) {
	text := readReference(b, "campus-5")
	for b.Loop() {
		broker, web, data := testenv.FreeAddress(b), testenv.FreeAddress(b), b.TempDir()
		site := testenv.File(b, "site.yaml", strings.NewReplacer("replan: 24h", "replan: 1h", "216h", `"@monthly"`).
			Replace(text)+"\nmqtt: {listen: '"+broker+"'}")
		daemon, _, log := spawn(b, "run", site, "--clock", "external", "--data", data, "--http", web, "--influxdb", string(testenv.InfluxDB(b, testenv.FreeAddress(b))))
		c, err := community.LoadFile(site)
		if err != nil {
			b.Fatal(err)
		}
		log.Await(b, "connected to the broker")
		hubs, err := emulator.Connect(c, nil, mqtt.Access{URL: broker}, emulator.ForecastErrors{Size: 0.1}, new(testenv.Log).Logger())
		if err != nil {
			b.Fatal(err)
		}

		goroutines, heap := [4]float64{}, [4]float64{math.Inf(1), math.Inf(1), math.Inf(1), math.Inf(1)}
		span := emulator.Span{From: testenv.Time(b, "2019-01-01T00:00:00Z"), To: testenv.Time(b, "2020-01-01T00:00:00Z")}
		err = hubs.Drive(b.Context(), span, func(now time.Time) {
			if quarter := (now.Month() - 1) / 3; now.Hour() == 12 {
				_, metrics := testenv.Get(b, "http://"+web+"/metrics")
				goroutines[quarter] = max(goroutines[quarter], figure(b, metrics, "go_goroutines "))
				heap[quarter] = min(heap[quarter], figure(b, metrics, "go_memstats_next_gc_bytes "))
			}
		})
		hubs.Close()
		status, statusErr := os.ReadFile(fmt.Sprintf("/proc/%d/status", daemon.Process.Pid))
		if err != nil || statusErr != nil || daemon.Process.Signal(os.Interrupt) != nil || daemon.Wait() != nil || strings.Contains(log.String(), "level=ERROR") {
			b.Fatal(err, statusErr, log)
		}
		for q := range heap {
			b.ReportMetric(goroutines[q], fmt.Sprintf("goroutines-Q%d", q+1))
			b.ReportMetric(heap[q]/1e6, fmt.Sprintf("heap-MB-Q%d", q+1))
		}
		b.ReportMetric(figure(b, string(status), "VmHWM:")*1024/1e6, "peak-MB")
		if info, err := os.Stat(filepath.Join(data, "ledger.db")); err == nil {
			b.ReportMetric(float64(info.Size())/1e6, "ledger-MB")
		}
	}
}
