package influx

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
	"github.com/influxdata/influxdb-client-go/v2/api"
	influxhttp "github.com/influxdata/influxdb-client-go/v2/api/http"

	"github.com/peerwatt/peerwatt/config"
)

const requestTimeout = 10 * time.Second

// server writes through the client's blocking API. The asynchronous one blocks
// on a hung server, and keeps little in an outage.
type server struct {
	http   *http.Client
	writer api.WriteAPIBlocking
	v1     *version1 // nil for the v2 API
}

func newServer(settings config.InfluxDB, token string) (*server, error) {
	base, err := url.Parse(settings.URL)
	if err != nil || !isServerURL(base) {
		return nil, errors.New("InfluxDB's URL must look like http://host:8086, with no login in it")
	}
	client := &http.Client{
		Timeout:   requestTimeout,
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment},
	}
	s := &server{http: client}
	options := influxdb2.DefaultOptions().SetHTTPClient(client)
	if settings.Bucket == "" {
		s.v1 = &version1{http: client, base: base, database: settings.Database, login: token}
		options.HTTPOptions().SetHTTPDoer(s.v1)
	}
	influxClient := influxdb2.NewClientWithOptions(settings.URL, token, options)
	s.writer = influxClient.WriteAPIBlocking(settings.Org, settings.Bucket)
	return s, nil
}

func isServerURL(u *url.URL) bool {
	isHTTP := u.Scheme == "http" || u.Scheme == "https"
	return isHTTP && u.Host != "" && u.User == nil
}

// write sends lines of the line protocol. On InfluxDB 1.x it creates the database
// if that is missing.
func (s *server) write(ctx context.Context, lines []string) error {
	err := s.writer.WriteRecord(ctx, lines...)
	databaseMissing := s.v1 != nil && httpStatus(err) == http.StatusNotFound
	if !databaseMissing {
		return err
	}
	if err := s.v1.createDatabase(ctx); err != nil {
		return err
	}
	return s.writer.WriteRecord(ctx, lines...)
}

// isPermanent reports whether the server refused the points themselves, so that
// sending them again cannot help.
func isPermanent(err error) bool {
	switch httpStatus(err) {
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return true
	}
	return false
}

// httpStatus returns the status with which the server refused a write, or else 0.
func httpStatus(err error) int {
	if answer, ok := errors.AsType[*influxhttp.Error](err); ok {
		return answer.StatusCode
	}
	return 0
}
