package mqtt

import (
	"errors"
	"net"
	"net/url"
	"regexp"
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

// nextURL matches a comma before a URL with a scheme. Where there is a login, any other
// comma may be part of it.
var nextURL = regexp.MustCompile(`,\s*([a-z]+://)`)

// parseURLs reads one broker's URL, or those of a cluster's nodes with commas between.
func parseURLs(text string) (urls []*url.URL, err error) {
	texts := strings.Split(text, ",")
	if strings.Contains(text, "@") {
		texts = strings.Split(nextURL.ReplaceAllString(text, "\n$1"), "\n")
	}
	for _, each := range texts {
		u, err := parseURL(strings.TrimSpace(each))
		if err != nil {
			return nil, err
		}
		urls = append(urls, u)
	}
	return urls, nil
}

func parseURL(text string) (*url.URL, error) {
	if !strings.Contains(text, "://") {
		text = "tcp://" + text
	}
	u, err := url.Parse(text)
	if err != nil || schemes[u.Scheme].port == "" || u.Hostname() == "" || strings.Contains(u.Host, ",") {
		// The URL stays out of the message, as it may hold a password.
		return nil, errors.New("the broker's URL must look like tcp://host:1883; the schemes are tcp, mqtt, ssl, tls, mqtts, ws and wss")
	}
	if u.Port() == "" {
		u.Host = net.JoinHostPort(u.Hostname(), schemes[u.Scheme].port)
	}
	return u, nil
}

// targets returns where a client on this machine finds the broker, with its login.
func (a Access) targets() ([]*url.URL, error) {
	if a.URL != "" {
		urls, err := parseURLs(a.URL)
		for _, u := range urls {
			if a.Username != "" {
				u.User = url.UserPassword(a.Username, a.Password)
			}
		}
		return urls, err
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
	return []*url.URL{u}, nil
}
