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

// endOfTime is later than any period in a ledger.
var endOfTime = time.Date(9999, time.January, 1, 0, 0, 0, 0, time.UTC)

type statementFlags struct {
	dataDir         string
	hub             string
	from, to        string
	json, csv, html bool
}

func statementCommand() *cobra.Command {
	var f statementFlags
	cmd := &cobra.Command{
		Use:   "statement SITE --data DIR",
		Short: "Print the settled periods from the ledger, also while the daemon runs",
		Args:  oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			return withLedger(cmd, args[0], f.dataDir, func(site *config.Site, db *ledgerdb.DB) error {
				printer := statementPrinter{statementFlags: f, cmd: cmd, site: site, db: db}
				return printer.print()
			})
		},
	}
	registerDataFlag(cmd, &f.dataDir)
	flags := cmd.Flags()
	flags.StringVar(&f.hub, "hub", "", "show only the member with this `NAME`, step by step")
	flags.StringVar(&f.from, "from", "", "leave out the periods that end by this `TIME`")
	flags.StringVar(&f.to, "to", "", "leave out the periods that start at this `TIME` or later")
	flags.BoolVar(&f.json, "json", false, "print a JSON list, with every line of every bill")
	flags.BoolVar(&f.csv, "csv", false, "print every line of every bill as CSV")
	flags.BoolVar(&f.html, "html", false, "print a page that explains each member's bill, for printing")
	cmd.MarkFlagsMutuallyExclusive("json", "csv", "html")
	return cmd
}

// statementPrinter prints from an open ledger what the flags ask for.
type statementPrinter struct {
	statementFlags
	cmd  *cobra.Command
	site *config.Site
	db   *ledgerdb.DB
}

func (p statementPrinter) print() error {
	statements, err := p.chosenStatements()
	if err != nil {
		return err
	}
	if p.html {
		return p.printPage(statements)
	}
	if len(statements) == 0 {
		p.cmd.PrintErrln("No such period has been settled yet.")
	}
	return p.printList(statements)
}

// chosenStatements returns the statements that --from, --to and --hub leave.
func (p statementPrinter) chosenStatements() ([]ledger.Statement, error) {
	from, fromErr := parseTime("--from", p.from, p.site.Timezone, time.Time{})
	to, toErr := parseTime("--to", p.to, p.site.Timezone, endOfTime)
	if err := errors.Join(fromErr, toErr); err != nil {
		return nil, err
	}
	statements, err := p.db.Statements(p.cmd.Context(), from, to)
	if err != nil {
		return nil, err
	}
	if p.hub == "" {
		return statements, nil
	}
	statements = slices.DeleteFunc(statements, p.lacksHub)
	siteHasHub := slices.ContainsFunc(p.site.Hubs, func(h config.Hub) bool { return h.Name == p.hub })
	if len(statements) == 0 && !siteHasHub {
		return nil, fmt.Errorf("--hub: neither the site nor these statements have a hub %q", p.hub)
	}
	return statements, nil
}

// lacksHub reports whether a statement has no bill for the hub that --hub names.
func (p statementPrinter) lacksHub(s ledger.Statement) bool {
	return !slices.ContainsFunc(s.Hubs, func(bill ledger.HubBill) bool { return bill.Name == p.hub })
}

func (p statementPrinter) printPage(statements []ledger.Statement) error {
	var members []htmlpage.MemberStatement
	for _, s := range statements {
		settlement, err := p.db.Settlement(p.cmd.Context(), s)
		if err != nil {
			return err
		}
		members = append(members, htmlpage.MemberStatements(p.site, settlement, p.hub)...)
	}
	return htmlpage.WriteStatements(p.cmd.OutOrStdout(), members)
}

// listFormat is the text around and between the statements of a list.
type listFormat struct{ header, separator, footer string }

func (p statementPrinter) listFormat() listFormat {
	switch {
	case p.json:
		return listFormat{header: "[", separator: ",", footer: "]\n"}
	case p.csv:
		return listFormat{header: plaintext.ItemsCSVHeader}
	default:
		return listFormat{separator: "\n"}
	}
}

// printList loads one period's steps at a time, as years of steps would not fit a gateway's memory.
func (p statementPrinter) printList(statements []ledger.Statement) error {
	format := p.listFormat()
	if err := printText(p.cmd, format.header); err != nil {
		return err
	}
	for i, s := range statements {
		if i > 0 {
			if err := printText(p.cmd, format.separator); err != nil {
				return err
			}
		}
		if err := p.printPeriod(s); err != nil {
			return err
		}
	}
	return printText(p.cmd, format.footer)
}

func (p statementPrinter) printPeriod(s ledger.Statement) error {
	needsItems := p.hub != "" || p.json || p.csv
	if !needsItems {
		return printText(p.cmd, plaintext.Statement(p.site, s))
	}
	settlement, err := p.db.Settlement(p.cmd.Context(), s)
	if err != nil {
		return err
	}
	itemised := settlement.Itemised(p.hub)
	switch {
	case p.json:
		return printJSON(p.cmd, itemised)
	case p.csv:
		return plaintext.ItemsCSV(p.cmd.OutOrStdout(), itemised)
	default:
		return printText(p.cmd, plaintext.Statement(p.site, itemised)+"\n"+plaintext.Items(p.site, itemised.Hubs[0]))
	}
}
