package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledgerdb"
)

// registerDataFlag adds the flag by which a command finds the ledger.
func registerDataFlag(cmd *cobra.Command, dataDir *string) {
	cmd.Flags().StringVar(dataDir, "data", "", "the `DIR` that the daemon runs with")
	cobra.CheckErr(cmd.MarkFlagRequired("data"))
}

// withLedger keeps a site's ledger open for reading while work runs. The files that the site names
// need not exist.
func withLedger(cmd *cobra.Command, sitePath, dataDir string, work func(*config.Site, *ledgerdb.DB) error) error {
	site, err := config.Load(sitePath)
	if err != nil {
		return err
	}
	db, err := ledgerdb.OpenReadOnly(cmd.Context(), dataDir, site)
	if err != nil {
		return err
	}
	workErr := work(site, db)
	return errors.Join(workErr, db.Close())
}
