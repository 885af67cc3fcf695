package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/billing/ledgerdb"
	"github.com/peerwatt/peerwatt/internal/present/htmlpage"
	"github.com/peerwatt/peerwatt/internal/present/plaintext"
)

type statementFlags struct {
	data, hub, from, to string
	json, csv, html     bool
}

func statementCommand() *cobra.Command {
	var f statementFlags
	cmd := &cobra.Command{
		Use:   "statement SITE --data DIR",
		Short: "Print the settled periods from the ledger, also while the daemon runs",
		Args:  oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			return withLedger(cmd, args[0], f.data, func(site *config.Site, books *ledgerdb.DB) error { return f.print(cmd, site, books) })
		},
	}
	dataFlag(cmd, &f.data)
	cmd.Flags().StringVar(&f.hub, "hub", "", "show only the member with this `NAME`, step by step")
	cmd.Flags().StringVar(&f.from, "from", "", "leave out the periods that end by this `TIME`")
	cmd.Flags().StringVar(&f.to, "to", "", "leave out the periods that start at this `TIME` or later")
	cmd.Flags().BoolVar(&f.json, "json", false, "print a JSON list, with every line of every bill")
	cmd.Flags().BoolVar(&f.csv, "csv", false, "print every line of every bill as CSV")
	cmd.Flags().BoolVar(&f.html, "html", false, "print a page that explains each member's bill, for printing")
	cmd.MarkFlagsMutuallyExclusive("json", "csv", "html")
	return cmd
}

func (f statementFlags) print(cmd *cobra.Command, site *config.Site, books *ledgerdb.DB) error {
	statements, err := f.choose(cmd, site, books)
	if err != nil {
		return err
	}
	if f.html {
		return f.printPage(cmd, site, books, statements)
	}
	before, between, after := "", "\n", ""
	if f.json {
		before, between, after = "[", ",", "]\n"
	} else if f.csv {
		before, between = plaintext.ItemsHeader, ""
	}
	if len(statements) == 0 {
		cmd.PrintErrln("No such period has been settled yet.")
	}
	// One period is held at a time, as years of steps would not fit a gateway.
	if err := printText(cmd, before); err != nil {
		return err
	}
	for i, s := range statements {
		if i > 0 {
			if err := printText(cmd, between); err != nil {
				return err
			}
		}
		if err := f.printOne(cmd, site, books, s); err != nil {
			return err
		}
	}
	return printText(cmd, after)
}

func (f statementFlags) printPage(cmd *cobra.Command, site *config.Site, books *ledgerdb.DB, statements []ledger.Statement) error {
	var members []htmlpage.Member
	for _, s := range statements {
		settlement, err := books.Settlement(cmd.Context(), s)
		if err != nil {
			return err
		}
		members = append(members, htmlpage.Members(site, settlement, f.hub)...)
	}
	return htmlpage.WriteStatements(cmd.OutOrStdout(), members)
}

func (f statementFlags) choose(cmd *cobra.Command, site *config.Site, books *ledgerdb.DB) ([]ledger.Statement, error) {
	from, to := time.Time{}, time.Date(9999, time.January, 1, 0, 0, 0, 0, time.UTC)
	var fromErr, toErr error
	if f.from != "" {
		from, fromErr = parseTime("--from", f.from, site.Timezone)
	}
	if f.to != "" {
		to, toErr = parseTime("--to", f.to, site.Timezone)
	}
	if err := errors.Join(fromErr, toErr); err != nil {
		return nil, err
	}
	statements, err := books.Statements(cmd.Context(), from, to)
	if err != nil || f.hub == "" {
		return statements, err
	}
	statements = slices.DeleteFunc(statements, func(s ledger.Statement) bool { return !slices.ContainsFunc(s.Hubs, f.shows) })
	if len(statements) == 0 && !slices.ContainsFunc(site.Hubs, func(h config.Hub) bool { return h.Name == f.hub }) {
		return nil, fmt.Errorf("--hub: neither the site nor these statements have a hub %q", f.hub)
	}
	return statements, nil
}

func (f statementFlags) shows(b ledger.HubBill) bool { return b.Name == f.hub }

func (f statementFlags) printOne(cmd *cobra.Command, site *config.Site, books *ledgerdb.DB, s ledger.Statement) error {
	if f.hub == "" && !f.json && !f.csv {
		return printText(cmd, plaintext.Statement(site, s))
	}
	settlement, err := books.Settlement(cmd.Context(), s)
	if err != nil {
		return err
	}
	switch s = settlement.Itemised(f.hub); {
	case f.json:
		return printJSON(cmd, s)
	case f.csv:
		return plaintext.ItemsCSV(cmd.OutOrStdout(), s)
	}
	return printText(cmd, plaintext.Statement(site, s)+"\n"+plaintext.Items(site, s.Hubs[0]))
}
