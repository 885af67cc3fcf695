package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/present/plaintext"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
)

func compareCommand() *cobra.Command {
	var market marketFlags
	var world worldFlags
	var study simulation.Study
	var asJSON bool
	choosing := tariff.Choosing()
	cmd := &cobra.Command{
		Use:   "compare SITE",
		Short: "Simulate no trading, the tariff policies and flat trade prices, side by side",
		Args:  oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := world.check(); err != nil {
				return err
			}
			if slices.ContainsFunc(slices.Concat(study.Rates, study.FlatPrices), func(v float64) bool { return !(v >= 0 && v <= 1e9) }) {
				return errors.New("--rates and --prices must be between 0 and 1e9")
			}
			for _, policy := range study.Policies {
				if !slices.Contains(choosing, policy) {
					return fmt.Errorf("--policies: %q is not one of: %s; give any other in --tariff", policy, strings.Join(choosing, ", "))
				}
			}
			c, err := market.load(cmd, args[0])
			if err == nil {
				study.Span, err = world.span(c.Site.Timezone)
			}
			if err == nil {
				err = fetch(cmd, c, study.Span)
			}
			if err != nil {
				return err
			}
			study.Errors, study.Progress = world.errors, showShare(cmd)
			comparison, err := study.Compare(cmd.Context(), c)
			switch {
			case err != nil:
				return err
			case asJSON:
				return printJSON(cmd, comparison)
			}
			return printText(cmd, plaintext.Comparison(c.Site, comparison))
		},
	}
	market.register(cmd)
	world.register(cmd, "the `TIME` to start at: a date, or RFC 3339 (default today)")
	cmd.Flags().StringSliceVar(&study.Policies, "policies", choosing, "the tariff policies that choose their rates; published and profit take many clearings")
	cmd.Flags().Float64SliceVar(&study.Rates, "rates", []float64{0, 0.005, 0.01, 0.05}, "the constant tariffs, per kWh")
	cmd.Flags().Float64SliceVar(&study.FlatPrices, "prices", []float64{0.1, 0.15, 0.2}, "the flat trade prices, per kWh")
	cmd.Flags().Lookup("rates").DefValue, cmd.Flags().Lookup("prices").DefValue = "0,0.005,0.01,0.05", "0.1,0.15,0.2"
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
