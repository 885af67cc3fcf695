package mqtt

import (
	"crypto/subtle"
	"crypto/tls"
	"log/slog"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"golang.org/x/time/rate"
)

// guard decides who enters the embedded broker, and which topics they reach.
type guard struct {
	access     Access
	own        []tls.Certificate // the broker's
	log        *slog.Logger
	refusalLog rate.Sometimes
}

func newGuard(access Access, own []tls.Certificate, log *slog.Logger) *guard {
	return &guard{
		access:     access,
		own:        own,
		log:        log,
		refusalLog: rate.Sometimes{Interval: time.Minute},
	}
}

// Check lets a client in by its certificate's common name, or else by its password.
func (g *guard) Check(client server.ClientAuthentication) bool {
	name, authenticated := g.certificateHolder(client.GetTLSConnectionState())
	if !authenticated {
		name = client.GetOpts().Username
		authenticated = g.passwordMatches(name, client.GetOpts().Password)
	}
	if !authenticated {
		// The name stays out of the log, as people mistype passwords into it.
		g.refusalLog.Do(func() {
			g.log.Warn("the broker refused a login; this is logged once a minute", "from", client.RemoteAddress())
		})
		return false
	}

	user := &server.User{Username: name}
	if operator, _ := g.access.operator(); name != operator {
		user.Permissions = g.access.Hubs[name].natsPermissions()
	}
	client.RegisterUser(user)
	return true
}

// certificateHolder returns the hub or the operator whose certificate a client
// shows, if it shows one of theirs. The TLS handshake has verified the certificate.
func (g *guard) certificateHolder(state *tls.ConnectionState) (name string, ok bool) {
	if state == nil || len(state.PeerCertificates) == 0 {
		return "", false
	}
	operator, _ := g.access.operator()
	if peerShowsOwn(g.own, *state) {
		return operator, true
	}
	name = state.PeerCertificates[0].Subject.CommonName
	_, isHub := g.access.Hubs[name]
	return name, isHub || name == operator
}

// passwordMatches is false for a name that has no password.
func (g *guard) passwordMatches(name, given string) bool {
	password := g.access.Hubs[name].Password
	if operator, operatorPassword := g.access.operator(); name == operator {
		password = operatorPassword
	}
	return password != "" && subtle.ConstantTimeCompare([]byte(given), []byte(password)) == 1
}
