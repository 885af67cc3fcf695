// Package demo runs a built-in site from end to end: a broker, the daemon and
// the emulated hubs, which talk over MQTT on loopback.
package demo

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/peerwatt/peerwatt/daemon"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
)

//go:embed site.yaml
var siteFile string

// Days is how long the demo's story and its settlement period last.
const Days = 9

var start = time.Date(2025, time.March, 2, 23, 0, 0, 0, time.UTC)

// Span is the days that the demo usually runs.
var Span = emulator.Span{From: start, To: start.AddDate(0, 0, Days)}

// Zone returns that of the demo's site.
func Zone() *time.Location {
	zone, _ := time.LoadLocation("Europe/Zurich") // the binary holds every zone
	return zone
}

// Load writes the demo's site and its profiles for a span into a folder, and reads them back.
func Load(dir string, span emulator.Span) (*community.Community, error) {
	for name, content := range map[string]string{"site.yaml": siteFile, "profiles.csv": profiles(span)} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			return nil, err
		}
	}
	return community.LoadFile(filepath.Join(dir, "site.yaml"))
}

// Run plays the demo's site through a broker, and returns the daemon's first statement.
func Run(ctx context.Context, c *community.Community, span emulator.Span, log *slog.Logger, progress func(time.Time)) (s ledger.Statement, err error) {
	broker, err := mqtt.StartBroker(mqtt.Access{Listen: "127.0.0.1:0"}, log)
	if err != nil {
		return s, err
	}
	defer func() { err = errors.Join(err, broker.Close()) }()
	hubs, err := emulator.Connect(c, nil, broker.Access, emulator.Errors{}, log)
	if err != nil {
		return s, err
	}
	defer hubs.Close()

	// Whichever of the two ends first stops the other.
	ctx, stop := context.WithCancel(ctx)
	site, statement, stopped := *c.Site, &bytes.Buffer{}, make(chan error)
	site.MQTT.Broker, site.HTTP.Listen = broker.Access.Listen, cmp.Or(site.HTTP.Listen, "off")
	go func() {
		err := daemon.Run(ctx, &site, daemon.Options{ExternalClock: true, Statements: statement, JSON: true, Logger: log})
		stop()
		stopped <- err
	}()
	err = hubs.Drive(ctx, span, progress)
	stop()
	if err := cmp.Or(<-stopped, err); err != nil {
		return s, err
	}
	err = json.NewDecoder(statement).Decode(&s)
	return s, err
}
