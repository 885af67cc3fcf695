package mqtt

import (
	"errors"
	"net"
	"net/url"
	"strconv"
	"strings"
)

var schemes = map[string]struct {
	port   string
	secure bool
}{
	"tcp": {"1883", false}, "mqtt": {"1883", false}, "ws": {"80", false},
	"ssl": {"8883", true}, "tls": {"8883", true}, "mqtts": {"8883", true}, "wss": {"443", true},
}

func parseURL(text string) (*url.URL, error) {
	if !strings.Contains(text, "://") {
		text = "tcp://" + text
	}
	u, err := url.Parse(text)
	if err != nil || schemes[u.Scheme].port == "" || u.Hostname() == "" {
		// The URL stays out of the message, as it may hold a password.
		return nil, errors.New("the broker's URL must look like tcp://host:1883; the schemes are tcp, mqtt, ssl, tls, mqtts, ws and wss")
	}
	if u.Port() == "" {
		u.Host = net.JoinHostPort(u.Hostname(), schemes[u.Scheme].port)
	}
	return u, nil
}

// target returns where a client on this machine finds the broker, with its login.
func (a Access) target() (*url.URL, error) {
	if a.URL != "" {
		u, err := parseURL(a.URL)
		if err == nil && a.Username != "" {
			u.User = url.UserPassword(a.Username, a.Password)
		}
		return u, err
	}
	listen, err := a.listenAddress()
	if err != nil {
		return nil, err
	}
	if listen.IP == nil || listen.IP.IsUnspecified() {
		listen.IP = net.IPv4(127, 0, 0, 1)
	}
	u := &url.URL{Scheme: "tcp", Host: net.JoinHostPort(listen.IP.String(), strconv.Itoa(listen.Port))}
	if a.Certificate != "" {
		u.Scheme = "tls"
	}
	if a.guarded() {
		u.User = url.UserPassword(a.operator())
	}
	return u, nil
}
