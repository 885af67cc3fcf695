package main

import (
	"cmp"
	"errors"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
)

func emulateCommand() *cobra.Command {
	var world worldFlags
	var broker string
	var names []string
	cmd := &cobra.Command{
		Use:   "emulate SITE",
		Short: "Play the site's hubs over MQTT",
		Long: `Play the site's hubs over MQTT, in real time until interrupted.

With --from, play those days as fast as the daemon answers, and be its clock. The
daemon must then run with --clock external.`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := world.check(); err != nil {
				return err
			}
			if world.from == "" && cmd.Flags().Changed("days") {
				return errors.New("--days needs --from")
			}
			c, err := community.LoadFile(args[0])
			if err != nil {
				return err
			}
			span, err := world.span(c.Site.Timezone)
			if err == nil {
				err = fetch(cmd, c, span)
			}
			if err != nil {
				return err
			}
			c.Site.MQTT.Broker = cmp.Or(broker, c.Site.MQTT.Broker)
			access, err := mqtt.ReadAccess(c.Site)
			if err != nil {
				return err
			}
			hubs, err := emulator.Connect(c, names, access, world.errors, logger(cmd, slog.LevelInfo))
			if err != nil {
				return err
			}
			defer hubs.Close()
			if world.from == "" {
				return hubs.Follow(cmd.Context(), time.Now)
			}
			return hubs.Drive(cmd.Context(), span, showProgress(cmd, span))
		},
	}
	cmd.Flags().StringVar(&broker, "broker", "", "the MQTT broker's `URL` (default: the site's, or else the daemon's embedded broker)")
	cmd.Flags().StringSliceVar(&names, "hub", nil, "play only the hubs with these `NAMES` (default: all that have no mapped topics)")
	world.register(cmd, "drive the daemon's clock from this `TIME`: a date, or RFC 3339")
	return cmd
}
