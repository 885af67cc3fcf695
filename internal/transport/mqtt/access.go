package mqtt

import (
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/platform/secret"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Access is a site's broker, with the secrets read that it takes to reach it or
// to be it. Two are the same if they are deeply equal.
type Access struct {
	// URL may list a cluster's nodes. It is empty for the embedded broker, which is at Listen.
	URL, Listen        string
	Username, Password string
	// The PEM texts of config.TLS.
	CA, Certificate, Key string
	// Hubs holds the embedded broker's other logins, by name.
	Hubs map[string]Login
	// Devices is an agent's own broker, if it has one.
	Devices *Access
}

// ForDevices returns the broker at which an agent finds its hub's devices.
func (a Access) ForDevices() Access {
	if a.Devices != nil {
		return *a.Devices
	}
	return a
}

// Login is a hub's password, and the filters that it may use.
type Login struct {
	Password           string
	Publish, Subscribe []string
}

// ownPassword lets this process into its own broker where the site has no password
// for that.
var ownPassword = rand.Text()

// ReadAccess reads a site's secrets and certificates, and checks them.
func ReadAccess(site *config.Site) (Access, error) {
	m := site.MQTT
	a := Access{URL: m.Broker, Listen: m.Listen, Username: m.Username}
	var errs []error
	keep := func(text string, err error) string { errs = append(errs, err); return text }
	file := func(key, path string) string {
		if path == "" {
			return ""
		}
		text, err := textfile.Read(path, 1<<20)
		if err != nil {
			err = fmt.Errorf("%s: %w", site.Place(key), err)
		}
		return keep(text, err)
	}
	a.Password, a.Key = keep(secret.Read(site, "mqtt.password", m.Password)), keep(secret.Read(site, "mqtt.tls.key", m.TLS.Key))
	a.CA, a.Certificate = file("mqtt.tls.ca", m.TLS.CA), file("mqtt.tls.certificate", m.TLS.Certificate)
	if d := m.Devices; d.Broker != "" {
		a.Devices = &Access{URL: d.Broker, Username: d.Username, Password: keep(secret.Read(site, "mqtt.devices.password", d.Password)), CA: file("mqtt.devices.ca", d.CA)}
	}
	if a.URL == "" {
		a.Hubs = map[string]Login{}
		for i, h := range site.Hubs {
			login := reach(wire.Topics(site.Name), h)
			login.Password = keep(secret.Read(site, fmt.Sprintf("hubs[%d].login.password", i), h.Login.Password))
			if login.Password != "" || a.CA != "" {
				a.Hubs[h.Name] = login
			}
		}
	}
	if err := errors.Join(errs...); err != nil {
		return a, err
	}
	if err := a.check(); err != nil {
		return a, fmt.Errorf("%s: %w", site.Place("mqtt"), err)
	}
	if err := a.ForDevices().check(); err != nil {
		return a, fmt.Errorf("%s: %w", site.Place("mqtt.devices"), err)
	}
	return a, nil
}

// reach lists the topics that are a hub's.
func reach(topics wire.Topics, h config.Hub) Login {
	l := Login{
		Publish:   append([]string{topics.State(h.Name), topics.Meter(h.Name), topics.Forecast("hub/" + h.Name + "/+")}, h.Login.Topics...),
		Subscribe: append([]string{topics.Setpoint(h.Name), topics.Summary(h.Name), topics.Status()}, h.Login.Topics...),
	}
	if h.Private {
		l.Publish = append(l.Publish, topics.Reply(h.Name), topics.Agent(h.Name), topics.Setpoint(h.Name))
		l.Subscribe = append(l.Subscribe, topics.Request(h.Name), topics.Roster(), topics.Clock(), topics.State(h.Name), topics.Meter(h.Name),
			topics.Forecast("hub/"+h.Name+"/+"), topics.Forecast("prices/+"), topics.Forecast("weather/+"))
	}
	for _, m := range h.Measurements {
		for _, source := range m.Sources {
			l.Publish = append(l.Publish, source.Topic)
		}
	}
	for _, c := range h.Commands {
		l.Subscribe = append(l.Subscribe, c.Topic)
	}
	for _, k := range h.Keepalives {
		l.Subscribe = append(l.Subscribe, k.Topic)
	}
	return l
}

func (a Access) check() error {
	if _, _, err := a.certificates(); err != nil {
		return err
	}
	if a.URL != "" {
		brokers, err := parseURLs(a.URL)
		if slices.ContainsFunc(brokers, func(u *url.URL) bool { return !schemes[u.Scheme].secure }) && a.CA+a.Certificate != "" {
			err = errors.New("mqtt.tls is set, so the broker's URL must start with tls:// or wss://")
		}
		return err
	}
	if a.CA != "" && a.Certificate == "" {
		return errors.New("to check its clients' certificates, the embedded broker needs a certificate and key of its own")
	}
	_, err := a.listenAddress()
	return err
}

// Joinable checks that a process other than the daemon has a login.
func (a Access) Joinable() error {
	if a.URL == "" && a.guarded() && a.Password+a.CA == "" {
		return errors.New("the embedded broker asks for a login; give the site an mqtt.username and an mqtt.password")
	}
	return nil
}

// guarded reports whether the embedded broker asks who connects.
func (a Access) guarded() bool { return a.Password != "" || len(a.Hubs) > 0 }

// operator returns the login that reaches every topic of the embedded broker. Its
// default name can be no hub's.
func (a Access) operator() (username, password string) {
	return cmp.Or(a.Username, "peerwatt daemon"), cmp.Or(a.Password, ownPassword)
}

func (a Access) listenAddress() (*net.TCPAddr, error) {
	listen, err := net.ResolveTCPAddr("tcp", a.Listen)
	if err != nil {
		return nil, fmt.Errorf("the embedded broker needs an address such as 127.0.0.1:1883: %w", err)
	}
	if !listen.IP.IsLoopback() && !a.guarded() {
		return nil, fmt.Errorf("without logins the embedded broker listens on loopback only, and not on %s; give the hubs a login.password, or set tls.ca", a.Listen)
	}
	return listen, nil
}

// certificates parses our own certificate and the authorities, if there are any.
func (a Access) certificates() (own []tls.Certificate, authorities *x509.CertPool, err error) {
	if a.Certificate != "" {
		pair, err := tls.X509KeyPair([]byte(a.Certificate), []byte(a.Key))
		if err != nil {
			return nil, nil, fmt.Errorf("tls.certificate and tls.key: %w", err)
		}
		own = append(own, pair)
	}
	if a.CA != "" {
		if authorities = x509.NewCertPool(); !authorities.AppendCertsFromPEM([]byte(a.CA)) {
			return nil, nil, errors.New("tls.ca holds no certificate in PEM")
		}
	}
	return own, authorities, nil
}
