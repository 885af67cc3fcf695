package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/platform/schedule"
	"github.com/peerwatt/peerwatt/internal/present/plaintext"
	"github.com/peerwatt/peerwatt/internal/sim/demo"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
)

const demoIntroduction = `Five emulated hubs on the IEEE 33-bus feeder trade for nine days, and talk to the
daemon through an MQTT broker on loopback. The hubs are invented and their
profiles are generated, not measured: a cold spell that gives way to spring.

`

// servedDays is how long, in simulated days, a served demo runs before it starts afresh: about a year.
const servedDays = 40 * demo.Days

type demoFlags struct {
	serve    bool
	http     string
	pace     time.Duration
	influxDB string
}

func demoCommand() *cobra.Command {
	var f demoFlags
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run a broker, the daemon and emulated hubs on a built-in site, and print the statement",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			hasServeFlags := cmd.Flags().Changed("http") || cmd.Flags().Changed("pace")
			if hasServeFlags && !f.serve {
				return errors.New("--http and --pace need --serve")
			}
			dir, err := os.MkdirTemp("", "peerwatt-demo-")
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
			return f.run(cmd, dir)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.serve, "serve", false, "serve the status page, and keep running until interrupted")
	flags.StringVar(&f.http, "http", "127.0.0.1:8480", "the page's loopback `ADDRESS`")
	flags.DurationVar(&f.pace, "pace", 3*time.Second, "the real time that each simulated hour takes")
	flags.StringVar(&f.influxDB, "influxdb", "", "log to InfluxDB 1.x at this `URL`, with the nine days ending today")
	return cmd
}

// run plays the demo, whose files it writes into dir.
func (f *demoFlags) run(cmd *cobra.Command, dir string) error {
	span := f.span()
	c, err := demo.Load(dir, span)
	if err != nil {
		return err
	}
	if err := printText(cmd, demoIntroduction); err != nil {
		return err
	}
	c.Site.InfluxDB.URL = f.influxDB
	if f.serve {
		return f.serveUntilInterrupted(cmd, c, span)
	}
	statement, err := demo.Run(cmd.Context(), c, span, logger(cmd, slog.LevelWarn), showProgress(cmd, span))
	if err != nil {
		return err
	}
	return printText(cmd, plaintext.Statement(c.Site, statement))
}

func (f *demoFlags) span() emulator.Span {
	span := demo.Span
	zone := demo.Zone()
	if f.influxDB != "" { // the dashboards show the most recent days
		span.To = schedule.Midnight(time.Now(), zone)
		span.From = schedule.AddDays(span.To, -demo.Days, zone)
	}
	if f.serve {
		span.To = schedule.AddDays(span.From, servedDays, zone)
	}
	return span
}

func (f *demoFlags) serveUntilInterrupted(cmd *cobra.Command, c *community.Community, span emulator.Span) error {
	c.Site.HTTP.Listen = f.http
	const invitation = "Open http://%s to watch. An hour takes %v, and the nine days repeat. Ctrl-C stops it.\n"
	if err := printText(cmd, fmt.Sprintf(invitation, f.http, f.pace)); err != nil {
		return err
	}
	ctx := cmd.Context()
	for {
		_, err := demo.Run(ctx, c, span, logger(cmd, slog.LevelWarn), demo.Pace(ctx, f.pace))
		if errors.Is(err, context.Canceled) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}
