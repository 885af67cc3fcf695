package main

import "github.com/spf13/cobra"

func runCommand() *cobra.Command {
	var f daemonFlags
	cmd := &cobra.Command{
		Use:   "run SITE",
		Short: "Run the daemon: measure the hubs, publish setpoints and settle each period",
		Long: `Run the daemon until it is interrupted. It prints each statement as its period
ends. SIGHUP makes it read the site file again.

With --data it keeps a ledger, and a restart goes on where it stopped. Without,
the books are in memory, and a stop settles the running period.`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.run(cmd, args[0])
		},
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.broker, "broker", "",
		"the MQTT broker's `URL`, or a cluster's with commas between (default: the site's, or else an embedded broker)")
	flags.StringVar(&f.http, "http", "",
		"the `ADDRESS` for the status page, health and metrics, or off (default: the site's, or else 127.0.0.1:8480)")
	flags.StringVar(&f.DataDir, "data", "", "the `DIR` for the ledger")
	flags.BoolVar(&f.DryRun, "dry-run", false, "plan and log, but command and bill nothing")
	flags.StringVar(&f.clock, "clock", "wall", "where time comes from: wall, or external for the site's clock topic")
	flags.BoolVar(&f.JSON, "json", false, "print each statement as one line of JSON")
	return cmd
}
