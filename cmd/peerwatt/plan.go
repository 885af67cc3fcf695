package main

import (
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/present/plaintext"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/mpc"
)

// loadingGCPercent makes garbage collections rarer while a site loads. Reading the series takes longer
// than a small plan, and at the usual 100 much of that time goes into collecting garbage.
const loadingGCPercent = 300

type planFlags struct {
	market marketFlags
	at     string
	json   bool
}

func planCommand() *cobra.Command {
	var f planFlags
	cmd := &cobra.Command{
		Use:   "plan SITE",
		Short: "Clear one horizon, and show its dispatch, trades, tariffs and fair prices",
		Args:  oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.run(cmd, args[0])
		},
	}
	f.market.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.at, "at", "", "start with the step that holds this `TIME`: a date, or RFC 3339 (default now)")
	flags.BoolVar(&f.json, "json", false, "print JSON, with every device's schedule")
	return cmd
}

func (f *planFlags) run(cmd *cobra.Command, sitePath string) error {
	c, err := f.load(cmd, sitePath)
	if err != nil {
		return err
	}
	start, err := parseTime("--at", f.at, c.Site.Timezone, time.Now())
	if err != nil {
		return err
	}
	if err := fetchFeeds(cmd, c, emulator.Span{From: start, To: start}); err != nil {
		return err
	}

	done := showWaiting(cmd, "planning")
	outcome, err := mpc.Plan(cmd.Context(), c, start)
	done()
	if err != nil {
		return err
	}
	plan, err := outcome.Plan(cmd.Context())
	if err != nil {
		return err
	}
	if f.json {
		return printJSON(cmd, plan)
	}
	return printText(cmd, plaintext.Plan(c.Site, plan))
}

func (f *planFlags) load(cmd *cobra.Command, sitePath string) (*community.Community, error) {
	usualPercent := debug.SetGCPercent(loadingGCPercent)
	defer debug.SetGCPercent(usualPercent)
	return f.market.load(cmd, sitePath)
}
