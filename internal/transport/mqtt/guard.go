package mqtt

import (
	"bytes"
	"crypto/subtle"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"golang.org/x/time/rate"
)

// guard decides who enters the embedded broker, and what they reach.
type guard struct {
	access   Access
	own      []tls.Certificate
	log      *slog.Logger
	refusals rate.Sometimes
}

func newGuard(a Access, log *slog.Logger) (*guard, *tls.Config, error) {
	own, authorities, err := a.certificates()
	g := &guard{access: a, own: own, log: log, refusals: rate.Sometimes{Interval: time.Minute}}
	if err != nil || own == nil {
		return g, nil, err
	}
	c := &tls.Config{Certificates: own, MinVersion: tls.VersionTLS12}
	if authorities != nil {
		// The daemon shows the broker's own certificate, which no authority need sign.
		c.ClientAuth = tls.RequireAnyClientCert
		c.VerifyConnection = func(s tls.ConnectionState) error {
			if showsOwn(own, s) {
				return nil
			}
			options := x509.VerifyOptions{Roots: authorities, Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}}
			for _, intermediate := range s.PeerCertificates[1:] {
				options.Intermediates.AddCert(intermediate)
			}
			_, err := s.PeerCertificates[0].Verify(options)
			return err
		}
	}
	return g, c, nil
}

func showsOwn(own []tls.Certificate, s tls.ConnectionState) bool {
	return len(s.PeerCertificates) > 0 && bytes.Equal(s.PeerCertificates[0].Raw, own[0].Certificate[0])
}

// clientTLS is for connecting to the broker. The embedded one is known by its very
// certificate, whatever names are in it.
func (a Access) clientTLS() (*tls.Config, error) {
	own, authorities, err := a.certificates()
	c := &tls.Config{Certificates: own, RootCAs: authorities, MinVersion: tls.VersionTLS12}
	if a.URL == "" && own != nil {
		c.InsecureSkipVerify, c.VerifyConnection = true, func(s tls.ConnectionState) error {
			if !showsOwn(own, s) {
				return errors.New("the broker does not show the site's certificate")
			}
			return nil
		}
	}
	return c, err
}

// Check lets a client in by its certificate's common name, or by its password.
func (g *guard) Check(c server.ClientAuthentication) bool {
	operator, operatorPassword := g.access.operator()
	name, given := c.GetOpts().Username, c.GetOpts().Password
	password := g.access.Hubs[name].Password
	if name == operator {
		password = operatorPassword
	}
	proven := password != "" && subtle.ConstantTimeCompare([]byte(given), []byte(password)) == 1

	if s := c.GetTLSConnectionState(); s != nil && len(s.PeerCertificates) > 0 {
		holder := s.PeerCertificates[0].Subject.CommonName
		if showsOwn(g.own, *s) {
			holder = operator
		}
		if _, isHub := g.access.Hubs[holder]; isHub || holder == operator {
			name, proven = holder, true
		}
	}
	if !proven {
		// The name stays out of the log, as people mistype passwords into it.
		g.refusals.Do(func() {
			g.log.Warn("the broker refused a login; this is logged once a minute", "from", c.RemoteAddress())
		})
		return false
	}
	user := &server.User{Username: name}
	if name != operator {
		login := g.access.Hubs[name]
		user.Permissions = &server.Permissions{
			Publish: &server.SubjectPermission{Allow: subjects(login.Publish)}, Subscribe: &server.SubjectPermission{Allow: subjects(login.Subscribe)},
		}
	}
	c.RegisterUser(user)
	return true
}

// subjects spells MQTT filters as NATS does.
func subjects(filters []string) []string {
	var all []string
	for _, filter := range filters {
		levels := strings.Split(filter, "/")
		for i, level := range levels {
			special := map[string]string{"": "/", "+": "*", "#": ">"}
			if levels[i] = special[level]; levels[i] == "" {
				levels[i] = strings.ReplaceAll(level, ".", "//")
			}
		}
		subject := strings.Join(levels, ".")
		// In MQTT, a/# also matches a.
		if parent, wide := strings.CutSuffix(subject, ".>"); wide {
			all = append(all, parent)
		}
		all = append(all, subject)
	}
	return all
}
