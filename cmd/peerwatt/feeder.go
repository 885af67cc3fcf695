package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/present/plaintext"
)

type feederResult struct {
	Buses      int     `json:"buses"`
	LossKW     float64 `json:"loss_kw"`
	MinVoltage float64 `json:"min_voltage"`
	MaxVoltage float64 `json:"max_voltage"`
}

func feederCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "feeder FILE",
		Short: "Solve the AC power flow of a feeder file, or of ieee33, at its own loads",
		Args:  oneFile,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			feeder := grid.IEEE33()
			if args[0] != "ieee33" {
				if feeder, err = grid.ReadFile(args[0]); err != nil {
					return err
				}
			}
			flow, err := grid.NewNetwork(feeder, nil).Flow(1, nil)
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			if !asJSON {
				return printText(cmd, plaintext.Feeder(feeder, flow))
			}
			lowest, highest := flow.Extremes()
			return printJSON(cmd, feederResult{len(feeder.Buses), flow.LossKW(), flow.Voltage(lowest), flow.Voltage(highest)})
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
