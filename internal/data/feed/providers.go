package feed

import (
	"cmp"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
)

// service is one place to ask. Series that differ only in their scale share it.
type service struct {
	provider string
	// zone is the bidding zone of prices.
	zone string
	// url replaces the provider's own address, if it is set.
	url      string
	token    string
	location config.Location
}

// requestURL returns the URL of the data between two times.
func (s service) requestURL(from, to time.Time) string {
	address, query := s.endpoint(from.UTC(), to.UTC())
	return cmp.Or(s.url, address) + "?" + query.Encode()
}

func (s service) endpoint(from, to time.Time) (address string, query url.Values) {
	switch s.provider {
	case "entsoe":
		return s.entsoe(from, to)
	case "energy-charts":
		return s.energyCharts(from, to)
	case "awattar":
		return s.awattar(from, to)
	}
	return s.openMeteo(from, to)
}

func (s service) entsoe(from, to time.Time) (address string, query url.Values) {
	const (
		layout           = "200601021504"
		priceDocument    = "A44"
		dayAheadContract = "A01"
	)
	return "https://web-api.tp.entsoe.eu/api", url.Values{
		"securityToken": {s.token},
		"documentType":  {priceDocument},
		"in_Domain":     {s.zone},
		"out_Domain":    {s.zone},
		"periodStart":   {from.Format(layout)},
		"periodEnd":     {to.Format(layout)},
		// Without this, some zones' replies hold the intraday auctions too.
		"contract_MarketAgreement.type": {dayAheadContract},
	}
}

func (s service) energyCharts(from, to time.Time) (address string, query url.Values) {
	return "https://api.energy-charts.info/price", url.Values{
		"bzn":   {s.zone},
		"start": {fmt.Sprint(from.Unix())},
		"end":   {fmt.Sprint(to.Unix())},
	}
}

func (s service) awattar(from, to time.Time) (address string, query url.Values) {
	return "https://api.awattar." + strings.ToLower(s.zone) + "/v1/marketdata", url.Values{
		"start": {fmt.Sprint(from.UnixMilli())},
		"end":   {fmt.Sprint(to.UnixMilli())},
	}
}

// openMeteo asks the commercial service if there is a token, and else the free one.
func (s service) openMeteo(from, to time.Time) (address string, query url.Values) {
	query = url.Values{
		"latitude":   {fmt.Sprint(s.location.Latitude)},
		"longitude":  {fmt.Sprint(s.location.Longitude)},
		"hourly":     {"shortwave_radiation,temperature_2m"},
		"timeformat": {"unixtime"},
		"start_date": {from.Format(time.DateOnly)},
		"end_date":   {to.Format(time.DateOnly)},
	}
	if s.token == "" {
		return "https://api.open-meteo.com/v1/forecast", query
	}
	query.Set("apikey", s.token)
	return "https://customer-api.open-meteo.com/v1/forecast", query
}
