package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/data/feed"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/platform/secret"
	"github.com/peerwatt/peerwatt/internal/present/plaintext"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/sitemqtt"
	"github.com/peerwatt/peerwatt/mpc"
)

func checkCommand() *cobra.Command {
	var listen bool
	var broker string
	var wait time.Duration
	cmd := &cobra.Command{
		Use:   "check SITE",
		Short: "Validate a site file and the files that it names, or with --live its signals",
		Args:  oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			c, err := community.LoadFile(args[0])
			if err != nil {
				return err
			}
			if c.Site.MQTT.Broker = cmp.Or(broker, c.Site.MQTT.Broker); listen {
				return checkLive(cmd, c, wait)
			}
			return checkFiles(cmd, c)
		},
	}
	cmd.Flags().BoolVar(&listen, "live", false, "listen to the devices, and show each signal's last value and age")
	cmd.Flags().DurationVar(&wait, "wait", 15*time.Second, "how long --live waits for a silent signal")
	cmd.Flags().StringVar(&broker, "broker", "", "the MQTT broker's `URL` (default: the site's)")
	return cmd
}

func checkFiles(cmd *cobra.Command, c *community.Community) error {
	// A site of past data is valid, but its owner should know that it cannot run.
	now := time.Now()
	_, warnings, err := c.Forecast.Steps([]time.Time{now, now.Add(c.Site.Horizon)})
	if err != nil && !errors.Is(err, forecast.ErrNoData) {
		warnings = []string{"the site cannot be planned for today: " + err.Error()}
	}
	warnings = append(warnings, c.Forecast.Doubts()...)
	// So is one whose secrets only the daemon gets to see.
	_, accessErr := mqtt.ReadAccess(c.Site)
	_, tokenErr := secret.Read(c.Site, "influxdb.token", c.Site.InfluxDB.Token)
	_, feedErr := feed.Open(c, "", slog.New(slog.DiscardHandler))
	_, loginErr := secret.Read(c.Site, "http.password", c.Site.HTTP.Password)
	for _, err := range []error{accessErr, tokenErr, feedErr, loginErr} {
		if errors.Is(err, secret.ErrUnavailable) {
			warnings = append(warnings, strings.Split(err.Error(), "\n")...)
		} else if err != nil {
			return err
		}
	}
	return printText(cmd, plaintext.Site(c, warnings))
}

func checkLive(cmd *cobra.Command, c *community.Community, wait time.Duration) error {
	access, err := mqtt.ReadAccess(c.Site)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), wait)
	defer cancel()
	cmd.PrintErrf("Listening for up to %v.\n", wait)
	survey, err := sitemqtt.Listen(ctx, c, access, mpc.New(c).Observe, logger(cmd, slog.LevelWarn))
	if err == nil {
		err = printText(cmd, plaintext.Signals(survey.Rows, survey.At, survey.Faults))
	}
	if err == nil && len(survey.Silent) > 0 {
		err = fmt.Errorf("no usable value came on %s; a slow device needs a longer --wait", strings.Join(survey.Silent, ", "))
	}
	return err
}
