package mqtt

import (
	"cmp"
	"crypto/rand"
	"errors"
	"net/url"
	"slices"
)

// Access is a site's broker, with the secrets that it takes to reach the broker or
// to run it. Two are the same if they are deeply equal.
type Access struct {
	// URL may list a cluster's nodes. It is empty for the embedded broker.
	URL string
	// Listen is the embedded broker's address.
	Listen             string
	Username, Password string
	// CA, Certificate and Key are the PEM texts of config.TLS.
	CA, Certificate, Key string
	// Hubs holds the hubs' logins at the embedded broker, by name.
	Hubs map[string]Login
	// Devices is an agent's own broker, if it has one.
	Devices *Access
}

// defaultOperator is the operator's username where the site gives none. No hub can
// have this name.
const defaultOperator = "peerwatt daemon"

// processPassword lets this process into its own broker where the site has no
// mqtt.password.
var processPassword = rand.Text()

// ForDevices returns the broker at which an agent finds its hub's devices.
func (a Access) ForDevices() Access {
	if a.Devices != nil {
		return *a.Devices
	}
	return a
}

// CheckJoinable checks that a process other than the daemon has a login.
func (a Access) CheckJoinable() error {
	hasLogin := a.Password != "" || a.CA != ""
	if a.embedded() && a.needsLogin() && !hasLogin {
		return errors.New("the embedded broker asks for a login; give the site an mqtt.username and an mqtt.password")
	}
	return nil
}

func (a Access) embedded() bool { return a.URL == "" }

// needsLogin reports whether the embedded broker asks who connects.
func (a Access) needsLogin() bool { return a.Password != "" || len(a.Hubs) > 0 }

// operator returns the login that reaches every topic of the embedded broker.
func (a Access) operator() (username, password string) {
	return cmp.Or(a.Username, defaultOperator), cmp.Or(a.Password, processPassword)
}

// check refuses settings that are malformed or unsafe.
func (a Access) check() error {
	if _, _, err := a.certificates(); err != nil {
		return err
	}
	if a.embedded() {
		return a.checkEmbedded()
	}
	return a.checkExternal()
}

func (a Access) checkEmbedded() error {
	if a.CA != "" && a.Certificate == "" {
		return errors.New("to check its clients' certificates, " +
			"the embedded broker needs a certificate and key of its own")
	}
	_, err := a.listenAddress()
	return err
}

func (a Access) checkExternal() error {
	nodes, err := parseURLs(a.URL)
	if err != nil {
		return err
	}
	wantsTLS := a.CA != "" || a.Certificate != ""
	unencrypted := func(node *url.URL) bool { return !schemes[node.Scheme].secure }
	if wantsTLS && slices.ContainsFunc(nodes, unencrypted) {
		return errors.New("mqtt.tls is set, so the broker's URL must start with tls:// or wss://")
	}
	return nil
}
