// Package secret reads the secrets that a site file refers to, from a file, an environment
// variable or a systemd credential. Its errors never contain a secret.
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

// maxSize is the limit on a secret's file, in bytes.
const maxSize = 1 << 20

// ErrUnavailable is wrapped in every error of Read.
var ErrUnavailable = errors.New("the secret cannot be read")

// Read returns the secret s, without any line ends at its end. The result is empty only if s names no
// secret. An error says where key stands in the site's file.
func Read(site *config.Site, key string, s config.Secret) (string, error) {
	if s == (config.Secret{}) {
		return "", nil
	}
	unavailable := func(cause error) error {
		return fmt.Errorf("%s: %w: %w", site.Place(key), ErrUnavailable, cause)
	}
	text, err := fetch(s)
	if err != nil {
		return "", unavailable(err)
	}
	text = strings.TrimRight(text, "\r\n")
	if text == "" {
		source := s.File + s.Env + s.Credential // only one is set
		return "", unavailable(fmt.Errorf("%s is empty or not set", source))
	}
	return text, nil
}

func fetch(s config.Secret) (string, error) {
	switch {
	case s.Env != "":
		return os.Getenv(s.Env), nil
	case s.File != "":
		return textfile.Read(s.File, maxSize)
	default:
		return readCredential(s.Credential)
	}
}

func readCredential(name string) (string, error) {
	dir := os.Getenv("CREDENTIALS_DIRECTORY")
	if dir == "" {
		return "", fmt.Errorf("the credential %s needs CREDENTIALS_DIRECTORY, "+
			"which systemd sets for a unit with LoadCredential", name)
	}
	return textfile.Read(filepath.Join(dir, name), maxSize)
}
