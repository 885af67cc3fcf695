// Package demo runs a built-in site from end to end: a broker, the daemon and
// the emulated hubs, which talk over MQTT on loopback.
package demo

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/daemon"
	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/emulator"
	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/mqtt"
)

//go:embed site.yaml
var siteFile string

var start = time.Date(2025, time.March, 3, 0, 0, 0, 0, time.FixedZone("CET", 3600))

// Span is the nine days that the demo runs.
var Span = emulator.Span{From: start.UTC(), To: start.AddDate(0, 0, 9).UTC()}

// Load writes the demo's site and profiles into a folder, and reads them back.
func Load(dir string) (*community.Community, error) {
	for name, content := range map[string]string{"site.yaml": siteFile, "profiles.csv": profiles(start)} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			return nil, err
		}
	}
	site, err := config.Load(filepath.Join(dir, "site.yaml"))
	if err != nil {
		return nil, err
	}
	return community.Load(site)
}

// Run plays the demo's site through a broker, and returns the daemon's statement.
func Run(ctx context.Context, c *community.Community, log *slog.Logger, progress func(time.Time)) (s ledger.Statement, err error) {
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
	site.MQTT.Broker, site.HTTP.Listen = broker.Access.Listen, "off"
	go func() {
		err := daemon.Run(ctx, &site, daemon.Options{ExternalClock: true, Statements: statement, JSON: true, Logger: log})
		stop()
		stopped <- err
	}()
	err = hubs.Drive(ctx, Span, progress)
	stop()
	if err := errors.Join(<-stopped, err); err != nil {
		return s, err
	}
	err = json.Unmarshal(statement.Bytes(), &s)
	return s, err
}
