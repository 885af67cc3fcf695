package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/internal/report"
)

func checkCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check SITE",
		Short: "Validate a site file and the files that it names",
		Args:  oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			c, err := loadSite(args[0])
			if err != nil {
				return err
			}
			// A site of past data is valid, but its owner should know that it cannot run.
			now := time.Now()
			_, warnings, err := c.Forecast.Steps([]time.Time{now, now.Add(c.Site.Horizon)})
			if err != nil {
				warnings = []string{"the site cannot be planned for today: " + err.Error()}
			}
			return printText(cmd, report.Site(c, warnings))
		},
	}
}
