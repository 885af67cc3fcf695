// Command papers reruns the papers' studies on the reference data, and prints the tables of
// docs/papers.md:
//
//	go run ./tools/papers [pricing] [fairness] [safety] [charge]
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

// paper names one of the papers on the command line. Each of its studies gives one table.
type paper struct {
	name    string
	studies []studyFunc
}

type studyFunc func(lab, context.Context) (table, error)

var papers = []paper{
	{name: "pricing", studies: []studyFunc{lab.pricing}},
	{name: "fairness", studies: []studyFunc{lab.fairness}},
	{name: "safety", studies: []studyFunc{lab.overload, lab.peak, lab.rounds}},
	{name: "charge", studies: []studyFunc{lab.charge}},
}

func paperNames() []string {
	var names []string
	for _, p := range papers {
		names = append(names, p.name)
	}
	return names
}

func main() {
	wanted := os.Args[1:]
	if len(wanted) == 0 {
		wanted = paperNames()
	}
	if err := run(context.Background(), os.Stdout, wanted); err != nil {
		fmt.Fprintln(os.Stderr, "papers:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, wanted []string) error {
	folder, err := os.MkdirTemp("", "peerwatt-papers")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()

	names := paperNames()
	for _, name := range wanted {
		index := slices.Index(names, name)
		if index < 0 {
			return fmt.Errorf("%q is not one of: %s", name, strings.Join(names, ", "))
		}
		for _, study := range papers[index].studies {
			result, err := study(lab{folder: folder}, ctx)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			if _, err := fmt.Fprintln(out, result); err != nil {
				return err
			}
		}
	}
	return nil
}
