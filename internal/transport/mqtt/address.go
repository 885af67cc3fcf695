package mqtt

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

// schemes holds the schemes that a broker's URL may have.
var schemes = map[string]struct {
	defaultPort string
	secure      bool
}{
	"tcp":   {defaultPort: "1883"},
	"mqtt":  {defaultPort: "1883"},
	"ws":    {defaultPort: "80"},
	"ssl":   {defaultPort: "8883", secure: true},
	"tls":   {defaultPort: "8883", secure: true},
	"mqtts": {defaultPort: "8883", secure: true},
	"wss":   {defaultPort: "443", secure: true},
}

// errBadURL does not quote the URL, which may hold a password.
var errBadURL = errors.New("the broker's URL must look like tcp://host:1883; " +
	"the schemes are tcp, mqtt, ssl, tls, mqtts, ws and wss")

// commaBeforeScheme matches a comma and the scheme of the URL that follows it.
var commaBeforeScheme = regexp.MustCompile(`,\s*([a-z]+://)`)

// parseURLs reads one broker's URL, or the URLs of a cluster's nodes with commas between.
func parseURLs(list string) ([]*url.URL, error) {
	var nodes []*url.URL
	for _, text := range splitURLs(list) {
		node, err := parseURL(strings.TrimSpace(text))
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, node)
	}
	return nodes, nil
}

// splitURLs splits a list at its commas. A login may hold commas too, so a list with
// a login is split only where a scheme follows.
func splitURLs(list string) []string {
	if !strings.Contains(list, "@") {
		return strings.Split(list, ",")
	}
	return strings.Split(commaBeforeScheme.ReplaceAllString(list, "\n$1"), "\n")
}

// parseURL reads one URL, and fills in its scheme and port where they are left out.
func parseURL(text string) (*url.URL, error) {
	if !strings.Contains(text, "://") {
		text = "tcp://" + text
	}
	node, err := url.Parse(text)
	if err != nil {
		return nil, errBadURL
	}
	scheme, known := schemes[node.Scheme]
	hasOneHost := node.Hostname() != "" && !strings.Contains(node.Host, ",")
	if !known || !hasOneHost {
		return nil, errBadURL
	}
	if node.Port() == "" {
		node.Host = net.JoinHostPort(node.Hostname(), scheme.defaultPort)
	}
	return node, nil
}

// nodeURLs returns where a client on this machine finds the broker's nodes. Each URL
// holds the client's login.
func (a Access) nodeURLs() ([]*url.URL, error) {
	if a.embedded() {
		node, err := a.embeddedURL()
		if err != nil {
			return nil, err
		}
		return []*url.URL{node}, nil
	}
	nodes, err := parseURLs(a.URL)
	if err != nil {
		return nil, err
	}
	if a.Username != "" {
		for _, node := range nodes {
			node.User = url.UserPassword(a.Username, a.Password)
		}
	}
	return nodes, nil
}

func (a Access) embeddedURL() (*url.URL, error) {
	listen, err := a.listenAddress()
	if err != nil {
		return nil, err
	}
	host := "127.0.0.1"
	if listen.IP != nil && !listen.IP.IsUnspecified() {
		host = listen.IP.String()
	}
	node := &url.URL{Scheme: "tcp", Host: net.JoinHostPort(host, strconv.Itoa(listen.Port))}
	if a.Certificate != "" {
		node.Scheme = "tls"
	}
	if a.needsLogin() {
		node.User = url.UserPassword(a.operator())
	}
	return node, nil
}

// listenAddress resolves the embedded broker's address. It refuses one that other
// machines could reach without a login.
func (a Access) listenAddress() (*net.TCPAddr, error) {
	listen, err := net.ResolveTCPAddr("tcp", a.Listen)
	if err != nil {
		return nil, fmt.Errorf("the embedded broker needs an address such as 127.0.0.1:1883: %w", err)
	}
	if !listen.IP.IsLoopback() && !a.needsLogin() {
		return nil, fmt.Errorf("without logins the embedded broker listens on loopback only, and not on %s; "+
			"give the hubs a login.password, or set tls.ca", a.Listen)
	}
	return listen, nil
}
