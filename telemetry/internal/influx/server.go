package influx

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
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

func newServer(c config.InfluxDB, token string) (*server, error) {
	base, err := url.Parse(c.URL)
	if err != nil || base.Scheme != "http" && base.Scheme != "https" || base.Host == "" || base.User != nil {
		return nil, errors.New("InfluxDB's URL must look like http://host:8086, with no login in it")
	}
	s := &server{http: &http.Client{Timeout: requestTimeout, Transport: &http.Transport{Proxy: http.ProxyFromEnvironment}}}
	options := influxdb2.DefaultOptions().SetHTTPClient(s.http)
	if c.Bucket == "" {
		s.v1 = &version1{s.http, base, c.Database, token}
		options.HTTPOptions().SetHTTPDoer(s.v1)
	}
	s.writer = influxdb2.NewClientWithOptions(c.URL, token, options).WriteAPIBlocking(c.Org, c.Bucket)
	return s, nil
}

func (s *server) write(ctx context.Context, lines []string) error {
	err := s.writer.WriteRecord(ctx, lines...)
	if s.v1 != nil && status(err) == http.StatusNotFound {
		if err = s.v1.createDatabase(ctx); err == nil {
			err = s.writer.WriteRecord(ctx, lines...)
		}
	}
	return err
}

// hopeless reports whether the server refused the points themselves, so that
// sending them again cannot help.
func hopeless(err error) bool {
	code := status(err)
	return code == http.StatusBadRequest || code == http.StatusRequestEntityTooLarge || code == http.StatusUnprocessableEntity
}

func status(err error) int {
	if answer, ok := errors.AsType[*influxhttp.Error](err); ok {
		return answer.StatusCode
	}
	return 0
}

// version1 turns the client's writes into those of InfluxDB 1.x, which before
// 1.8 has no /api/v2/write.
type version1 struct {
	http     *http.Client
	base     *url.URL
	database string
	login    string // user:password
}

// Do sends a write request.
func (v *version1) Do(request *http.Request) (*http.Response, error) {
	return v.send(request, "write", url.Values{"db": {v.database}})
}

func (v *version1) send(request *http.Request, path string, query url.Values) (*http.Response, error) {
	request.URL = v.base.JoinPath(path)
	request.URL.Path, request.URL.RawQuery = "/"+strings.TrimPrefix(request.URL.Path, "/"), query.Encode()
	if user, password, ok := strings.Cut(v.login, ":"); ok {
		request.SetBasicAuth(user, password)
	}
	return v.http.Do(request)
}

func (v *version1) createDatabase(ctx context.Context) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, v.base.String(), nil)
	if err != nil {
		return err
	}
	response, err := v.send(request, "query", url.Values{"q": {fmt.Sprintf("CREATE DATABASE %q", v.database)}})
	if err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("the database %s does not exist, and creating it failed: %s", v.database, response.Status)
	}
	return errors.Join(err, response.Body.Close())
}
