// Package secret fetches what a site file only points to. No error of its holds
// a secret.
package secret

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
)

const maxSize = 1 << 20

// ErrUnavailable is in every error of Read.
var ErrUnavailable = errors.New("the secret cannot be read")

// Read returns the secret at a key of a site, without a last line end. It is
// empty only if the site names none.
func Read(site *config.Site, key string, s config.Secret) (string, error) {
	if s == (config.Secret{}) {
		return "", nil
	}
	text, err := fetch(s)
	if text = strings.TrimRight(text, "\r\n"); err == nil && text == "" {
		err = fmt.Errorf("%s is empty or not set", s.File+s.Env+s.Credential)
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w: %w", site.Place(key), ErrUnavailable, err)
	}
	return text, nil
}

func fetch(s config.Secret) (string, error) {
	switch dir := os.Getenv("CREDENTIALS_DIRECTORY"); {
	case s.Env != "":
		return os.Getenv(s.Env), nil
	case s.File != "":
		return textfile.Read(s.File, maxSize)
	case dir == "":
		return "", fmt.Errorf("the credential %s needs CREDENTIALS_DIRECTORY, which systemd sets for a unit with LoadCredential", s.Credential)
	default:
		return textfile.Read(filepath.Join(dir, s.Credential), maxSize)
	}
}
