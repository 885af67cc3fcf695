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

type demoFlags struct {
	serve          bool
	http, influxDB string
	pace           time.Duration
}

func demoCommand() *cobra.Command {
	var f demoFlags
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run a broker, the daemon and emulated hubs on a built-in site, and print the statement",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if !f.serve && (cmd.Flags().Changed("http") || cmd.Flags().Changed("pace")) {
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
	cmd.Flags().BoolVar(&f.serve, "serve", false, "serve the status page, and keep running until interrupted")
	cmd.Flags().StringVar(&f.http, "http", "127.0.0.1:8480", "the page's loopback `ADDRESS`")
	cmd.Flags().DurationVar(&f.pace, "pace", 3*time.Second, "the real time that each simulated hour takes")
	cmd.Flags().StringVar(&f.influxDB, "influxdb", "", "log to InfluxDB 1.x at this `URL`, with the nine days ending today")
	return cmd
}

func (f *demoFlags) run(cmd *cobra.Command, dir string) error {
	span := demo.Span
	if f.influxDB != "" { // where a dashboard looks
		span.To = schedule.Midnight(time.Now(), demo.Zone())
		span.From = schedule.AddDays(span.To, -demo.Days, demo.Zone())
	}
	if f.serve {
		span.To = schedule.AddDays(span.From, 40*demo.Days, demo.Zone())
	}
	c, err := demo.Load(dir, span)
	if err == nil {
		err = printText(cmd, demoIntroduction)
	}
	if err != nil {
		return err
	}
	if c.Site.InfluxDB.URL = f.influxDB; f.serve {
		return f.keepRunning(cmd, c, span)
	}
	statement, err := demo.Run(cmd.Context(), c, span, logger(cmd, slog.LevelWarn), showProgress(cmd, span))
	if err != nil {
		return err
	}
	return printText(cmd, plaintext.Statement(c.Site, statement))
}

func (f *demoFlags) keepRunning(cmd *cobra.Command, c *community.Community, span emulator.Span) error {
	c.Site.HTTP.Listen = f.http
	err := printText(cmd, fmt.Sprintf("Open http://%s to watch. An hour takes %v, and the nine days repeat. Ctrl-C stops it.\n", f.http, f.pace))
	for err == nil {
		_, err = demo.Run(cmd.Context(), c, span, logger(cmd, slog.LevelWarn), demo.Pace(cmd.Context(), f.pace))
	}
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
