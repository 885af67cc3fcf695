package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
)

// forecastFlag says where a simulated controller's demands come from: site or learned.
type forecastFlag string

func (f *forecastFlag) register(cmd *cobra.Command, usage string) {
	cmd.Flags().StringVar((*string)(f), "forecast", "site", usage)
}

func (f *forecastFlag) learnsDemands() bool { return *f == "learned" }

func (f *forecastFlag) check(emulation emulationFlags) error {
	if err := checkChoice("--forecast", string(*f), "site", "learned"); err != nil {
		return err
	}
	if f.learnsDemands() && emulation.forecastErrors.Size != 0 {
		return errors.New("--forecast learned makes errors of its own, so leave out --forecast-error")
	}
	return nil
}

// apply changes a site as the flag says.
func (f *forecastFlag) apply(site *config.Site) {
	if f.learnsDemands() {
		simulation.SetLearning(site, true)
	}
}
