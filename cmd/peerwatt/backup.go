package main

import (
	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledgerdb"
)

func backupCommand() *cobra.Command {
	var dataDir, output string
	cmd := &cobra.Command{
		Use:   "backup SITE --data DIR --output FILE",
		Short: "Copy the ledger to a new file, also while the daemon runs",
		Long: `Copy the ledger to a new file, also while the daemon runs.

To restore it, stop the daemon and put the copy into an empty data folder as ledger.db.`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			return withLedger(cmd, args[0], dataDir, func(_ *config.Site, db *ledgerdb.DB) error {
				return db.Backup(cmd.Context(), output)
			})
		},
	}
	registerDataFlag(cmd, &dataDir)
	cmd.Flags().StringVar(&output, "output", "", "the `FILE` to write, which must not exist")
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
	return cmd
}
