package mqtt

import (
	"errors"
	"fmt"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/platform/secret"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// maxCertificateSize is the longest PEM file that is read, in bytes.
const maxCertificateSize = 1 << 20

// ReadAccess reads a site's secrets and certificates, and checks them.
func ReadAccess(site *config.Site) (Access, error) {
	reader := secretReader{site: site}
	access := reader.access()
	if err := errors.Join(reader.errs...); err != nil {
		return access, err
	}
	if err := access.check(); err != nil {
		return access, fmt.Errorf("%s: %w", site.Place("mqtt"), err)
	}
	if err := access.ForDevices().check(); err != nil {
		return access, fmt.Errorf("%s: %w", site.Place("mqtt.devices"), err)
	}
	return access, nil
}

// secretReader collects its errors, so that one message can name every secret and
// file that cannot be read.
type secretReader struct {
	site *config.Site
	errs []error
}

func (r *secretReader) access() Access {
	settings := r.site.MQTT
	access := Access{
		URL:         settings.Broker,
		Listen:      settings.Listen,
		Username:    settings.Username,
		Password:    r.secret("mqtt.password", settings.Password),
		Key:         r.secret("mqtt.tls.key", settings.TLS.Key),
		CA:          r.file("mqtt.tls.ca", settings.TLS.CA),
		Certificate: r.file("mqtt.tls.certificate", settings.TLS.Certificate),
	}
	if devices := settings.Devices; devices.Broker != "" {
		access.Devices = &Access{
			URL:      devices.Broker,
			Username: devices.Username,
			Password: r.secret("mqtt.devices.password", devices.Password),
			CA:       r.file("mqtt.devices.ca", devices.CA),
		}
	}
	if access.embedded() {
		access.Hubs = r.hubLogins(access.CA != "")
	}
	return access
}

// hubLogins returns the logins of the hubs that have a password, or of all hubs if
// they can log in by certificate.
func (r *secretReader) hubLogins(byCertificate bool) map[string]Login {
	logins := map[string]Login{}
	for i, hub := range r.site.Hubs {
		login := hubPermissions(wire.Topics(r.site.Name), hub)
		login.Password = r.secret(fmt.Sprintf("hubs[%d].login.password", i), hub.Login.Password)
		if login.Password != "" || byCertificate {
			logins[hub.Name] = login
		}
	}
	return logins
}

// secret reads the secret that the site file gives under a key.
func (r *secretReader) secret(key string, source config.Secret) string {
	text, err := secret.Read(r.site, key, source)
	if err != nil {
		r.errs = append(r.errs, err)
	}
	return text
}

// file reads the PEM file that the site file names under a key, if it names one.
func (r *secretReader) file(key, path string) string {
	if path == "" {
		return ""
	}
	text, err := textfile.Read(path, maxCertificateSize)
	if err != nil {
		r.errs = append(r.errs, fmt.Errorf("%s: %w", r.site.Place(key), err))
	}
	return text
}
