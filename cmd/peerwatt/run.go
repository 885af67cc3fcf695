package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/daemon"
)

func runCommand() *cobra.Command {
	var options daemon.Options
	var broker, influxDB, http, clock, logFormat string
	cmd := &cobra.Command{
		Use:   "run SITE",
		Short: "Run the daemon: measure the hubs, publish setpoints and settle each period",
		Long: `Run the daemon until it is interrupted. It prints each statement as its period
ends. SIGHUP makes it read the site file again.

With --data it keeps a ledger, and a restart goes on where it stopped. Without,
the books are in memory, and a stop settles the running period.`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			if options.ExternalClock = clock == "external"; !options.ExternalClock && clock != "wall" {
				return fmt.Errorf("--clock: %q is not one of: wall, external", clock)
			}
			if options.Logger = logger(cmd, slog.LevelInfo); logFormat == "json" {
				options.Logger = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil))
			} else if logFormat != "text" {
				return fmt.Errorf("--log-format: %q is not one of: text, json", logFormat)
			}
			load := func() (*config.Site, error) {
				site, err := config.Load(args[0])
				if err == nil {
					site.MQTT.Broker, site.InfluxDB.URL = cmp.Or(broker, site.MQTT.Broker), cmp.Or(influxDB, site.InfluxDB.URL)
					site.HTTP.Listen = cmp.Or(http, site.HTTP.Listen)
				}
				return site, err
			}
			ctx, stop := context.WithCancel(cmd.Context())
			defer stop()
			options.Reload = reloadOnHangup(ctx, load, options.Logger)
			site, err := load()
			if err != nil {
				return err
			}
			options.InfluxDBToken, options.Statements = os.Getenv("PEERWATT_INFLUXDB_TOKEN"), cmd.OutOrStdout()
			return daemon.Run(ctx, site, options)
		},
	}
	cmd.Flags().StringVar(&broker, "broker", "", "the MQTT broker's `URL` (default: the site's, or else an embedded broker)")
	cmd.Flags().StringVar(&influxDB, "influxdb", "", "InfluxDB's `URL` (default: the site's, or else no logging)")
	cmd.Flags().StringVar(&http, "http", "", "the `ADDRESS` for health and metrics, or off (default: the site's, or else 127.0.0.1:8480)")
	cmd.Flags().StringVar(&options.DataDir, "data", "", "the `DIR` for the ledger")
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "plan and log, but command and bill nothing")
	cmd.Flags().StringVar(&clock, "clock", "wall", "where time comes from: wall, or external for the site's clock topic")
	cmd.Flags().BoolVar(&options.JSON, "json", false, "print each statement as one line of JSON")
	cmd.Flags().StringVar(&logFormat, "log-format", "text", "text, or json")
	return cmd
}

// reloadOnHangup delivers the site anew after each SIGHUP, if its file is valid.
func reloadOnHangup(ctx context.Context, load func() (*config.Site, error), log *slog.Logger) <-chan *config.Site {
	hangups, sites := make(chan os.Signal, 1), make(chan *config.Site)
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-hangups:
			}
			site, err := load()
			if err != nil {
				log.Error("the changed site is refused, and the old one goes on", "error", err)
				continue
			}
			select {
			case <-ctx.Done():
			case sites <- site:
			}
		}
	}()
	return sites
}
