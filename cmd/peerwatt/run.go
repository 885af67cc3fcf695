package main

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/daemon"
)

func runCommand() *cobra.Command {
	var options daemon.Options
	var broker, influxDB, clock string
	cmd := &cobra.Command{
		Use:   "run SITE",
		Short: "Run the daemon: measure the hubs, publish setpoints and settle each period",
		Long: `Run the daemon until it is interrupted. It prints each statement as its period
ends, and one for the running period when it stops.

InfluxDB's token, or user:password for 1.x, comes from PEERWATT_INFLUXDB_TOKEN.`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			if options.ExternalClock = clock == "external"; !options.ExternalClock && clock != "wall" {
				return fmt.Errorf("--clock: %q is not one of: wall, external", clock)
			}
			site, err := config.Load(args[0])
			if err != nil {
				return err
			}
			site.MQTT.Broker, site.InfluxDB.URL = cmp.Or(broker, site.MQTT.Broker), cmp.Or(influxDB, site.InfluxDB.URL)
			options.InfluxDBToken = os.Getenv("PEERWATT_INFLUXDB_TOKEN")
			options.Statements, options.Logger = cmd.OutOrStdout(), logger(cmd, slog.LevelInfo)
			return daemon.Run(cmd.Context(), site, options)
		},
	}
	cmd.Flags().StringVar(&broker, "broker", "", "the MQTT broker's `URL` (default: the site's, or else an embedded broker)")
	cmd.Flags().StringVar(&influxDB, "influxdb", "", "InfluxDB's `URL` (default: the site's, or else no logging)")
	cmd.Flags().StringVar(&options.DataDir, "data", "", "the `DIR` for the daemon's own files (default: a temporary one)")
	cmd.Flags().StringVar(&clock, "clock", "wall", "where time comes from: wall, or external for the site's clock topic")
	cmd.Flags().BoolVar(&options.JSON, "json", false, "print each statement as one line of JSON")
	return cmd
}
