package main

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/daemon"
)

// daemonFlags serve the coordinator and an agent alike.
type daemonFlags struct {
	daemon.Options
	// These three override the site file.
	broker, influxDB, http string

	clock     string
	logFormat string
}

// register adds the flags whose help is the same for the coordinator and an agent.
func (f *daemonFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.influxDB, "influxdb", "", "InfluxDB's `URL` (default: the site's, or else no logging)")
	flags.StringVar(&f.logFormat, "log-format", "text", "text, or json")
}

// run runs the daemon until it is interrupted. The changes apply each time that the site file is read.
func (f *daemonFlags) run(cmd *cobra.Command, sitePath string, changes ...func(*config.Site)) error {
	options, err := f.options(cmd)
	if err != nil {
		return err
	}
	load := func() (*config.Site, error) { return f.loadSite(sitePath, changes) }

	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	options.Reload = reloadOnHangup(ctx, load, options.Logger)
	site, err := load()
	if err != nil {
		return err
	}
	return daemon.Run(ctx, site, options)
}

// options completes the daemon's options, some of which the flags set directly.
func (f *daemonFlags) options(cmd *cobra.Command) (daemon.Options, error) {
	if err := checkChoice("--clock", f.clock, "wall", "external"); err != nil {
		return daemon.Options{}, err
	}
	if err := checkChoice("--log-format", f.logFormat, "text", "json"); err != nil {
		return daemon.Options{}, err
	}
	options := f.Options
	options.ExternalClock = f.clock == "external"
	options.InfluxDBToken = os.Getenv("PEERWATT_INFLUXDB_TOKEN")
	options.Statements = cmd.OutOrStdout()
	options.Logger = logger(cmd, slog.LevelInfo)
	if f.logFormat == "json" {
		options.Logger = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil))
	}
	return options, nil
}

// loadSite reads a site file, and applies the flags and then the changes.
func (f *daemonFlags) loadSite(path string, changes []func(*config.Site)) (*config.Site, error) {
	site, err := config.Load(path)
	if err != nil {
		return nil, err
	}
	site.MQTT.Broker = cmp.Or(f.broker, site.MQTT.Broker)
	site.InfluxDB.URL = cmp.Or(f.influxDB, site.InfluxDB.URL)
	site.HTTP.Listen = cmp.Or(f.http, site.HTTP.Listen)
	for _, change := range changes {
		change(site)
	}
	return site, nil
}

// reloadOnHangup delivers the site anew after each SIGHUP, if its file is valid.
func reloadOnHangup(ctx context.Context, load func() (*config.Site, error), log *slog.Logger) <-chan *config.Site {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	sites := make(chan *config.Site)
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
