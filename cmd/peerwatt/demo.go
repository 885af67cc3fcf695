package main

import (
	"errors"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/internal/demo"
	"github.com/peerwatt/peerwatt/internal/report"
)

const demoIntroduction = `Five emulated hubs on the IEEE 33-bus feeder trade for nine days, and talk to the
daemon through an MQTT broker on loopback. The hubs are invented and their
profiles are generated, not measured: a cold spell that gives way to spring.

`

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Run a broker, the daemon and emulated hubs on a built-in site, and print the statement",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			dir, err := os.MkdirTemp("", "peerwatt-demo-")
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
			c, err := demo.Load(dir)
			if err != nil {
				return err
			}
			if err := printText(cmd, demoIntroduction); err != nil {
				return err
			}
			statement, err := demo.Run(cmd.Context(), c, logger(cmd, slog.LevelWarn), showProgress(cmd, demo.Span))
			if err != nil {
				return err
			}
			return printText(cmd, report.Statement(c.Site, statement))
		},
	}
}
