package config

import "regexp"

// HTTP is where the status page, health and metrics are served.
type HTTP struct {
	// Listen is host:port, or "off". Empty means the default address, if that is free.
	Listen string
	// Username is the login that every route needs, if it is set. An address beyond loopback must have one.
	Username string
	// Password goes with Username.
	Password Secret
	// Certificate (tls.certificate) is the path of a PEM file. With one, the server speaks only TLS.
	Certificate string
	// Key (tls.key) is the certificate's private key.
	Key Secret
}

// loopbackPattern matches the values of Listen that no other machine can reach.
var loopbackPattern = regexp.MustCompile(`^(off|(localhost|127\.[\d.]+|\[::1\]):\d+)?$`)

func readHTTP(v value) HTTP {
	o := v.object("listen", "username", "password", "tls")
	h := HTTP{Listen: o.get("listen").text("")}
	tls := o.get("tls").object("certificate", "key")
	if o.has("username") || o.has("password") {
		h.Username = readName(o.need("username"), "")
		h.Password = readSecret(o.need("password"))
	} else if !loopbackPattern.MatchString(h.Listen) {
		o.get("listen").fail("it must be off, or a loopback address such as 127.0.0.1:8480, as there is no login; " +
			"set username and password for any other")
	}
	h.Certificate = tls.need("certificate").path()
	h.Key = readSecret(tls.need("key"))
	return h
}
