package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/internal/platform/schedule"
)

// oneFile accepts a single argument.
func oneFile(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("expected one file, as in: %s", cmd.UseLine())
	}
	return nil
}

// checkChoice returns an error unless a flag's value is one of its choices.
func checkChoice(flag, value string, choices ...string) error {
	if !slices.Contains(choices, value) {
		return fmt.Errorf("%s: %q is not one of: %s", flag, value, strings.Join(choices, ", "))
	}
	return nil
}

// isBetween reports whether a number lies in a closed range. NaN, which a flag can hold, does not.
func isBetween(value, low, high float64) bool { return value >= low && value <= high }

// parseTime reads a flag's time in RFC 3339, or a date, which means its local midnight.
// A flag without a value gives the fallback.
func parseTime(flag, text string, zone *time.Location, fallback time.Time) (time.Time, error) {
	if text == "" {
		return fallback, nil
	}
	if date, err := time.Parse(time.DateOnly, text); err == nil {
		midnight, _ := schedule.Instants(date, zone)
		return midnight.UTC(), nil
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		const examples = "a date such as 2025-01-31 nor a time such as 2025-01-31T14:00:00+01:00"
		return time.Time{}, fmt.Errorf("%s: %q is neither %s", flag, text, examples)
	}
	return t.UTC(), nil
}
