package monitor

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/platform/secret"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
)

const maxCertificateSize = 1 << 20

// access says who may ask.
type access struct {
	username, password string // empty for no login
	tls                *tls.Config
}

func readAccess(site *config.Site) (a access, err error) {
	a.username = site.HTTP.Username
	if a.password, err = secret.Read(site, "http.password", site.HTTP.Password); err != nil || site.HTTP.Certificate == "" {
		return a, err
	}
	key, err := secret.Read(site, "http.tls.key", site.HTTP.Key)
	if err != nil {
		return a, err
	}
	certificate, err := textfile.ReadBytes(site.HTTP.Certificate, maxCertificateSize)
	pair, pairErr := tls.X509KeyPair(certificate, []byte(key))
	if err = cmp.Or(err, pairErr); err != nil {
		return a, fmt.Errorf("%s: %w", site.Place("http.tls"), err)
	}
	a.tls = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	return a, nil
}

func (a access) resolve(address string) (*net.TCPAddr, error) {
	listen, err := net.ResolveTCPAddr("tcp", cmp.Or(address, defaultAddress))
	if err == nil && !listen.IP.IsLoopback() && a.password == "" {
		err = errors.New("there is no login")
	}
	if err != nil {
		return nil, fmt.Errorf("http.listen: %q must be off, a loopback address such as %s, or with http.username and http.password any other: %w", address, defaultAddress, err)
	}
	return listen, nil
}

// guard asks for the login on every route, if there is one.
func (a access) guard(routes http.Handler) http.Handler {
	digest := func(username, password string) []byte {
		return new(sha256.Sum256(fmt.Appendf(nil, "%q%q", username, password)))[:]
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "private, no-cache")
		if username, password, _ := r.BasicAuth(); a.password != "" && subtle.ConstantTimeCompare(digest(username, password), digest(a.username, a.password)) != 1 {
			w.Header().Set("WWW-Authenticate", `Basic realm="peerwatt", charset="UTF-8"`)
			http.Error(w, "this needs the site's http.username and http.password.", http.StatusUnauthorized)
			return
		}
		routes.ServeHTTP(w, r)
	})
}

// local keeps members' data from a web site that points its own name at loopback.
func (a access) local(route http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		host, _, err := net.SplitHostPort(r.Host)
		if err != nil {
			host = strings.Trim(r.Host, "[]")
		}
		if a.password == "" && !strings.EqualFold(host, "localhost") && !net.ParseIP(host).IsLoopback() {
			http.Error(w, "without a login, this is served only as localhost or a loopback address.", http.StatusForbidden)
			return
		}
		route(w, r)
	}
}
