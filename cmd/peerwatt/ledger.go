package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledgerdb"
)

func dataFlag(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "data", "", "the `DIR` that the daemon runs with")
	cobra.CheckErr(cmd.MarkFlagRequired("data"))
}

// withLedger reads a site's ledger. The files that the site names need not exist.
func withLedger(cmd *cobra.Command, sitePath, dir string, work func(*config.Site, *ledgerdb.DB) error) error {
	site, err := config.Load(sitePath)
	if err != nil {
		return err
	}
	books, err := ledgerdb.Read(cmd.Context(), dir, site)
	if err != nil {
		return err
	}
	return errors.Join(work(site, books), books.Close())
}
