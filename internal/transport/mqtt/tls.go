package mqtt

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
)

// certificates parses the site's own certificate and the authorities. Each is nil if
// the site has none.
func (a Access) certificates() (own []tls.Certificate, authorities *x509.CertPool, err error) {
	if a.Certificate != "" {
		pair, err := tls.X509KeyPair([]byte(a.Certificate), []byte(a.Key))
		if err != nil {
			return nil, nil, fmt.Errorf("tls.certificate and tls.key: %w", err)
		}
		own = append(own, pair)
	}
	if a.CA != "" {
		authorities = x509.NewCertPool()
		if ok := authorities.AppendCertsFromPEM([]byte(a.CA)); !ok {
			return nil, nil, errors.New("tls.ca holds no certificate in PEM")
		}
	}
	return own, authorities, nil
}

// clientTLS returns the settings for connecting to the broker. The embedded broker
// must show the site's own certificate, whatever names are in it.
func (a Access) clientTLS() (*tls.Config, error) {
	own, authorities, err := a.certificates()
	if err != nil {
		return nil, err
	}
	settings := &tls.Config{Certificates: own, RootCAs: authorities, MinVersion: tls.VersionTLS12}
	if a.embedded() && own != nil {
		settings.InsecureSkipVerify = true // VerifyConnection takes the place of the usual check
		settings.VerifyConnection = func(state tls.ConnectionState) error {
			if !peerShowsOwn(own, state) {
				return errors.New("the broker does not show the site's certificate")
			}
			return nil
		}
	}
	return settings, nil
}

// serverTLS returns the embedded broker's settings, or nil if it has no certificate.
// With authorities, every client must show a certificate.
func serverTLS(own []tls.Certificate, authorities *x509.CertPool) *tls.Config {
	if own == nil {
		return nil
	}
	settings := &tls.Config{Certificates: own, MinVersion: tls.VersionTLS12}
	if authorities != nil {
		settings.ClientAuth = tls.RequireAnyClientCert
		settings.VerifyConnection = func(state tls.ConnectionState) error {
			// The daemon shows the broker's own certificate, which no authority need sign.
			if peerShowsOwn(own, state) {
				return nil
			}
			return verifyClient(state.PeerCertificates, authorities)
		}
	}
	return settings
}

// verifyClient checks that a client's chain, leaf first, leads to an authority.
func verifyClient(chain []*x509.Certificate, authorities *x509.CertPool) error {
	intermediates := x509.NewCertPool()
	for _, certificate := range chain[1:] {
		intermediates.AddCert(certificate)
	}
	_, err := chain[0].Verify(x509.VerifyOptions{
		Roots:         authorities,
		Intermediates: intermediates,
		KeyUsages:     []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
	return err
}

// peerShowsOwn reports whether the other side shows the site's own certificate.
func peerShowsOwn(own []tls.Certificate, state tls.ConnectionState) bool {
	chain := state.PeerCertificates
	return len(chain) > 0 && bytes.Equal(chain[0].Raw, own[0].Certificate[0])
}
