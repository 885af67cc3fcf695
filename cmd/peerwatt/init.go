package main

import (
	_ "embed"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

//go:embed starter.yaml
var starterSite string

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented site file to start from: site.yaml, FILE, or - for standard output",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := "site.yaml"
			if len(args) > 0 {
				path = args[0]
			}
			if path == "-" {
				return printText(cmd, starterSite)
			}
			if existing, err := os.Stat(path); err == nil && existing.Size() > 0 {
				return fmt.Errorf("%s already exists; name another file", path)
			}
			if err := os.WriteFile(path, []byte(starterSite), 0o644); err != nil {
				return err
			}
			cmd.PrintErrf("Wrote %s. Next: peerwatt plan %[1]s\n", path)
			return nil
		},
	}
}
