// Package testsite builds communities for tests.
package testsite

import (
	"testing"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// Parse loads a site from its text.
func Parse(t testing.TB, text string) *community.Community {
	t.Helper()
	return load(t, testenv.File(t, "site.yaml", text))
}

// Reference loads a site of the reference data, such as "campus-5", or a site that
// refsite.Named derives from the reference data.
func Reference(t testing.TB, name string) *community.Community {
	t.Helper()
	testenv.Data(t, "sites")
	site, err := refsite.Named(name)
	if err != nil {
		t.Fatal(err)
	}
	return load(t, testenv.File(t, name+".yaml", site.String()))
}

func load(t testing.TB, path string) *community.Community {
	t.Helper()
	c, err := community.LoadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return c
}
