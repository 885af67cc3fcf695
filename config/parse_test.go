package config

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestParseAgreesWithLoad(t *testing.T) {
	const small = "prices: {buy: 1}\nhubs: [{name: a}]\n"
	atLimit := small + strings.Repeat(" ", maxFileSize-len(small))
	for _, c := range []struct {
		name, text string
		valid      bool
	}{
		{name: "plain", text: example, valid: true},
		{name: "Windows-1252", text: "# Z\xfcrich\r\n" + strings.ReplaceAll(example, "\n", "\r\n"), valid: true},
		{name: "at the size limit", text: atLimit, valid: true},
		{name: "past the size limit", text: atLimit + " "},
		{name: "empty"},
		{name: "binary", text: "abc\x00"},
		{name: "an unknown key", text: small + "timezon: UTC"},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := testenv.File(t, "site.yaml", c.text)
			loaded, loadErr := Load(path)
			parsed, parseErr := Parse(path, []byte(c.text))
			if (parseErr == nil) != c.valid || fmt.Sprint(parseErr) != fmt.Sprint(loadErr) {
				t.Fatalf("Parse gives the error %v, and Load %v", parseErr, loadErr)
			}
			if !reflect.DeepEqual(parsed, loaded) {
				t.Error("Parse and Load give different sites")
			}
		})
	}
}

func TestParseNeedsNoFileAtItsPath(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "absent")
	path := filepath.Join(folder, "site.yaml")
	s, err := Parse(path, []byte(example))
	if err != nil {
		t.Fatal(err)
	}
	if got := s.Hubs[0].Electricity.File; got != filepath.Join(folder, "data", "a.csv") {
		t.Errorf("the series' file is %q", got)
	}
	if got := s.Place("hubs[1].bus"); got != path+":16: hubs[1].bus" {
		t.Errorf("got the place %q", got)
	}
}
