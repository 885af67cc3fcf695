package influx

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// version1 turns the client's writes into requests for InfluxDB 1.x, which before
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

// send points a request at a path under the server's URL, and adds the login.
func (v *version1) send(request *http.Request, path string, query url.Values) (*http.Response, error) {
	request.URL = v.base.JoinPath(path)
	// JoinPath gives a relative path where the base has no path.
	request.URL.Path = "/" + strings.TrimPrefix(request.URL.Path, "/")
	request.URL.RawQuery = query.Encode()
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
	statement := fmt.Sprintf("CREATE DATABASE %q", v.database)
	response, err := v.send(request, "query", url.Values{"q": {statement}})
	if err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("the database %s does not exist, and creating it failed: %s", v.database, response.Status)
	}
	return errors.Join(err, response.Body.Close())
}
