package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
)

func agentCommand() *cobra.Command {
	var f daemonFlags
	var deviceBroker string
	cmd := &cobra.Command{
		Use:   "agent SITE --hub NAME --broker URL",
		Short: "Run one private hub: solve for it in each clearing, and command its devices",
		Long: `Run one private hub until interrupted. SITE is the hub's own file, with its demands
and devices, and with the name and the step of the coordinator's site. The coordinator
learns only the hub's draws, its trades, its meter and its saving in each period.

Without the coordinator, the agent runs the hub alone. SIGHUP makes it read the site
file again.`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.Hub == "" {
				return errors.New("--hub must name the hub")
			}
			return f.run(cmd, args[0], func(site *config.Site) {
				site.MQTT.Devices.Broker = cmp.Or(deviceBroker, site.MQTT.Devices.Broker)
				site.HTTP.Listen = cmp.Or(site.HTTP.Listen, "off")
			})
		},
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.Hub, "hub", "", "the hub's `NAME`")
	flags.StringVar(&f.broker, "broker", "",
		"the coordinator's MQTT broker's `URL`, or a cluster's with commas between (default: the site's)")
	flags.StringVar(&deviceBroker, "device-broker", "",
		"the `URL` of the broker that the hub's devices use (default: the site's, or else the coordinator's)")
	flags.StringVar(&f.http, "http", "", "the `ADDRESS` for health and metrics (default: the site's, or else off)")
	flags.StringVar(&f.DataDir, "data", "", "the `DIR` in which the hub's plan and baseline outlast a restart")
	flags.StringVar(&f.clock, "clock", "wall",
		"where time comes from until the coordinator has said: wall, or external")
	return cmd
}
