package main

import (
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/internal/present/plaintext"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/mpc"
)

func planCommand() *cobra.Command {
	var market marketFlags
	var at string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "plan SITE",
		Short: "Clear one horizon, and show its dispatch, trades, tariffs and fair prices",
		Args:  oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			// Reading the series takes longer than a small plan, and much of that is collecting garbage.
			usual := debug.SetGCPercent(300)
			c, err := market.load(cmd, args[0])
			if debug.SetGCPercent(usual); err != nil {
				return err
			}
			start := time.Now()
			if at != "" {
				if start, err = parseTime("--at", at, c.Site.Timezone); err != nil {
					return err
				}
			}
			if err := fetch(cmd, c, emulator.Span{From: start, To: start}); err != nil {
				return err
			}
			done := showWaiting(cmd, "planning")
			outcome, err := mpc.Plan(cmd.Context(), c, start)
			done()
			if err != nil {
				return err
			}
			p, err := outcome.Plan(cmd.Context())
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd, p)
			}
			return printText(cmd, plaintext.Plan(c.Site, p))
		},
	}
	market.register(cmd)
	cmd.Flags().StringVar(&at, "at", "", "start with the step that holds this `TIME`: a date, or RFC 3339 (default now)")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, with every device's schedule")
	return cmd
}
