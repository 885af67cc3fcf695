package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/platform/version"
)

const (
	timeout      = 20 * time.Second
	maxReplySize = 16 << 20
	// ENTSO-E bans a client that asks too often for this long.
	leastPenance = 10 * time.Minute
)

// service is one place to ask. Series that differ only in their scale share it.
type service struct {
	provider, zone, url, token string
	location                   config.Location
}

// request returns the URL of the data for some time.
func (s service) request(from, to time.Time) string {
	const day, minute = time.DateOnly, "200601021504"
	from, to = from.UTC(), to.UTC()
	var address string
	var query url.Values
	switch s.provider {
	case "entsoe":
		address, query = "https://web-api.tp.entsoe.eu/api", url.Values{
			"securityToken": {s.token}, "documentType": {"A44"}, "in_Domain": {s.zone}, "out_Domain": {s.zone},
			"periodStart": {from.Format(minute)}, "periodEnd": {to.Format(minute)},
			// Without this, some zones' replies hold the intraday auctions too.
			"contract_MarketAgreement.type": {"A01"},
		}
	case "energy-charts":
		address, query = "https://api.energy-charts.info/price", url.Values{"bzn": {s.zone}, "start": {fmt.Sprint(from.Unix())}, "end": {fmt.Sprint(to.Unix())}}
	case "awattar":
		address = "https://api.awattar." + strings.ToLower(s.zone) + "/v1/marketdata"
		query = url.Values{"start": {fmt.Sprint(from.UnixMilli())}, "end": {fmt.Sprint(to.UnixMilli())}}
	default:
		address, query = "https://api.open-meteo.com/v1/forecast", url.Values{
			"latitude": {fmt.Sprint(s.location.Latitude)}, "longitude": {fmt.Sprint(s.location.Longitude)},
			"hourly": {"shortwave_radiation,temperature_2m"}, "timeformat": {"unixtime"}, "start_date": {from.Format(day)}, "end_date": {to.Format(day)},
		}
		if s.token != "" {
			address, query["apikey"] = "https://customer-api.open-meteo.com/v1/forecast", []string{s.token}
		}
	}
	return cmp.Or(s.url, address) + "?" + query.Encode()
}

// refusal is a reply that asks not to be asked again for some time.
type refusal struct {
	error
	wait time.Duration
}

// fetch asks once. No error holds the URL or the token.
func (s service) fetch(ctx context.Context, from, to time.Time) (series.File, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.request(from, to), nil)
	if err != nil {
		return nil, fmt.Errorf("%s: its url is not valid", s.provider)
	}
	request.Header.Set("User-Agent", "peerwatt/"+version.String())
	response, err := http.DefaultClient.Do(request)
	var body []byte
	if err == nil {
		body, err = io.ReadAll(io.LimitReader(response.Body, maxReplySize))
		_ = response.Body.Close() // it was only read
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, fmt.Errorf("%s does not answer in time", s.provider)
	} else if err != nil {
		if wrapped, ok := errors.AsType[*url.Error](err); ok {
			err = wrapped.Err
		}
		return nil, fmt.Errorf("%s: %w", s.provider, err)
	}

	if s.token != "" {
		body = []byte(strings.ReplaceAll(string(body), s.token, "..."))
	}
	file, err := series.ParseReply(s.provider, body)
	if response.StatusCode == http.StatusOK {
		return file, err
	}
	failure := fmt.Errorf("%s answers HTTP %d %s", s.provider, response.StatusCode, http.StatusText(response.StatusCode))
	if reason, ok := errors.AsType[series.Reason](err); ok {
		failure = fmt.Errorf("%w: %w", failure, reason)
	}
	wait := retryAfter(response.Header)
	if response.StatusCode == http.StatusTooManyRequests {
		wait = max(wait, leastPenance)
	}
	return nil, refusal{failure, wait}
}

// retryAfter returns the wait that a reply asks for, in seconds or by a date, up to a day.
func retryAfter(header http.Header) time.Duration {
	seconds, _ := strconv.Atoi(header.Get("Retry-After"))
	until, untilErr := http.ParseTime(header.Get("Retry-After"))
	if now, err := http.ParseTime(header.Get("Date")); err == nil && untilErr == nil {
		return min(until.Sub(now), day)
	}
	return time.Duration(min(max(seconds, 0), 86400)) * time.Second
}
