package config

import (
	"fmt"
	"strings"
)

// MQTT says where the hubs and the daemon meet.
type MQTT struct {
	// Broker is a URL, or a cluster's URLs with commas between. It is empty for the
	// embedded broker.
	Broker string
	// Listen is the embedded broker's address, as host:port.
	Listen string
	// Username is the daemon's login at Broker. With the embedded broker, it is the login
	// that reaches every topic.
	Username string
	// Password goes with Username.
	Password Secret
	// TLS secures the link to Broker, or else the embedded broker.
	TLS TLS
	// Devices is where an agent finds its hub's devices. The zero value means at Broker.
	Devices DeviceBroker
	// Discovery is Home Assistant's topic prefix. Empty means no discovery.
	Discovery string
}

// DeviceBroker is a private hub's own broker.
type DeviceBroker struct {
	Broker   string // a URL, or a cluster's URLs with commas between
	Username string // the agent's login; empty for none
	Password Secret // goes with Username
	CA       string // the path of the PEM file of the authority that signs the broker's certificate
}

// TLS names PEM files. Certificate and Key are given together, or not at all.
type TLS struct {
	// CA is the path of the authority that signs the other side's certificates: the broker's,
	// or the embedded broker's clients'.
	CA string
	// Certificate is the path of peerwatt's own certificate.
	Certificate string
	// Key is the certificate's private key.
	Key Secret
}

// Login is a hub's access to the embedded broker. The hub logs in under its name.
type Login struct {
	// Password goes with the hub's name.
	Password Secret
	// Topics are filters that the hub may use, besides its own and its mapped topics.
	Topics []string
}

func (m MQTT) usesEmbeddedBroker() bool { return m.Broker == "" }

func readMQTT(v value) MQTT {
	o := v.object("broker", "listen", "username", "password", "tls", "discovery", "devices")
	tls := o.get("tls").object("ca", "certificate", "key")
	m := MQTT{
		Broker:   readBrokers(o.get("broker")),
		Listen:   o.get("listen").text("127.0.0.1:1883"),
		Username: o.get("username").text(""),
		Password: readSecret(o.get("password")),
		TLS: TLS{
			CA:          tls.get("ca").path(),
			Certificate: tls.get("certificate").path(),
			Key:         readSecret(tls.get("key")),
		},
		Discovery: readName(o.get("discovery"), ""),
	}
	devices := o.get("devices").object("broker", "username", "password", "ca")
	m.Devices = DeviceBroker{
		Broker:   readBrokers(devices.need("broker")),
		Username: devices.get("username").text(""),
		Password: readSecret(devices.get("password")),
		CA:       devices.get("ca").path(),
	}
	for _, login := range []object{o, devices} {
		if login.has("password") {
			login.need("username")
		}
	}
	if tls.has("certificate") != tls.has("key") {
		tls.fail("give both certificate and key, or neither")
	}
	return m
}

// readBrokers reads a URL or a list of URLs, and returns them with commas between.
func readBrokers(v value) string {
	if !v.isList() {
		return v.text("")
	}
	var urls []string
	for _, item := range v.list() {
		urls = append(urls, item.text(""))
	}
	if len(urls) == 0 {
		v.fail("the list holds no URL")
	}
	return strings.Join(urls, ",")
}

func (s *Site) readLogin(v value, hub string) Login {
	o := v.object("password", "topics")
	login := Login{Password: readSecret(o.get("password"))}
	for _, item := range o.get("topics").list() {
		login.Topics = append(login.Topics, s.readTopicFilter(item))
	}

	// With a CA, a hub can log in by a certificate alone.
	canLogIn := v.present() || s.MQTT.TLS.CA != ""
	nameClashes := hub != "" && hub == s.MQTT.Username
	if s.MQTT.usesEmbeddedBroker() && canLogIn && nameClashes {
		v.fail(fmt.Sprintf("a hub logs in under its name, and %q is also mqtt.username", hub))
	}
	return login
}
