package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/present/plaintext"
)

func seriesCommand() *cobra.Command {
	spec := config.Series{Scale: 1}
	var zone, stamp string
	var asJSON bool
	choices := []struct {
		flag, usage string
		value       *string
		among       []string
	}{
		{"stamp", "whether a time is its interval's start or end", &stamp, []string{"start", "end"}},
		{"date-order", "how a date such as 01/02/2025 is read", &spec.DateOrder, []string{"dmy", "mdy", "ymd"}},
		{"decimal", "the decimal mark", &spec.Decimal, []string{"point", "comma"}},
		{"counter", "whether the values are a meter's readings", &spec.Counter, []string{"true", "false"}},
	}
	cmd := &cobra.Command{
		Use:   "series FILE",
		Short: "Show how a file of prices, meter values or weather is read",
		Long: `Show how a file of prices, meter values or weather is read. The flags are the keys of
a series in the site file, and are needed only where the file leaves them open.`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			for _, c := range choices {
				if *c.value != "" && !slices.Contains(c.among, *c.value) {
					return fmt.Errorf("--%s: %q is not one of: %s", c.flag, *c.value, strings.Join(c.among, ", "))
				}
			}
			if spec.Timezone, err = time.LoadLocation(cmp.Or(zone, "UTC")); err != nil {
				return fmt.Errorf("--timezone: %q is not a time zone such as Europe/Zurich or UTC", zone)
			}
			spec.TimezoneGiven, spec.StampGiven, spec.StampedAtEnd = zone != "", stamp != "", stamp == "end"
			return showSeries(cmd, args[0], &spec, asJSON)
		},
	}
	cmd.Flags().StringVar(&spec.Column, "column", "", "the column's `HEADING` or number (default: the only one)")
	cmd.Flags().StringVar(&spec.Unit, "unit", "", "the values' `UNIT`, such as kWh or EUR/MWh (default: the heading's)")
	cmd.Flags().StringVar(&zone, "timezone", "", "the `ZONE` of times that state none (default: the heading's, or else UTC)")
	cmd.Flags().StringVar(&spec.Sheet, "sheet", "", "the worksheet's `NAME` (default: the only one with a series)")
	for _, c := range choices {
		cmd.Flags().StringVar(c.value, c.flag, "", c.usage+": "+strings.Join(c.among, " or "))
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print every interval, in kW or per kWh")
	return cmd
}

func showSeries(cmd *cobra.Command, path string, spec *config.Series, asJSON bool) error {
	file, err := series.Open(path)
	if err != nil {
		return err
	}
	s, err := file.Series(spec, series.Stated)
	if err != nil {
		return err
	}
	intervals, gaps, err := s.Filled()
	warnings := slices.Concat(s.Warnings, gaps)
	if !spec.TimezoneGiven && s.AssumesZone {
		warnings = append(warnings, "its times state no zone, and are taken for UTC; a site takes them for its own, unless timezone is set")
	}
	if err != nil {
		return fmt.Errorf("%w%s", err, strings.Join(append([]string{""}, warnings...), "\nAlso, "))
	}
	if !asJSON {
		return printText(cmd, plaintext.Series(s, intervals, spec.Timezone, warnings))
	}
	for _, warning := range warnings {
		cmd.PrintErrln("Warning:", warning)
	}
	points := make([]series.Point, len(intervals))
	for i, in := range intervals {
		points[i] = series.Point{Start: in.From.UTC(), Seconds: in.To.Sub(in.From).Seconds(), Value: &in.Value}
	}
	return printJSON(cmd, points)
}
