//go:build unix

package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// A row is an error unless the two costs agree. The times are not judged.
func TestOurCostsAgreeWithHiGHS(t *testing.T) {
	testenv.Data(t, "sites")
	var out strings.Builder
	b := bench{python: testenv.Python(t, "scipy")}
	if err := b.run(t.Context(), &out, "^(clearing|rated) campus-(5|20)$"); err != nil {
		t.Fatal(err)
	}
	if rows := regexp.MustCompile(`HiGHS .* -?0\.000\d\d%`).FindAllString(out.String(), -1); len(rows) != 4 {
		t.Error(out.String())
	}
}
