package matpower

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestEvaluatesAsMATLABDoes(t *testing.T) {
	for source, want := range map[string][][]float64{
		"mpc.x = [1 -2, 3 - 1 4-1 +5];":                                   {{1, -2, 2, 3, 5}},
		"mpc.x = [-2^2 2^-1 50/4 12/sqrt(9) 1e3 .5]":                      {{-4, 0.5, 12.5, 4, 1000, 0.5}},
		"mpc.x = [ % it's a note\n 1 2\n\n 3 ... more\n 4; ];":            {{1, 2}, {3, 4}},
		"a = 2; mpc.x = [a (3)]":                                          {{2, 3}},
		"mpc.x = 1;\n%{\nmpc.x = 2;\n%}\nreturn\nmpc.x = 3":               {{1}},
		"function c = f\nc.n = {'a%'; 'b}'};\nc.v = '2';\nc.x = 7;\nend":  {{7}},
		"mpc.x = [1 2; 3 4]; mpc.x(:, [2 1]) = mpc.x(:, :) .* mpc.x / 2;": {{2, 0.5}, {8, 4.5}},
		"mpc.x = [1 2]; y = mpc.x; y(1, 1) = 9;":                          {{1, 2}},
		"[~, ~, REF, ~, I, T, P] = idx_bus; mpc.x = [REF I P]":            {{3, 1, 3}},
		"define_constants; mpc.x = [QD BR_X VG ANGMIN]":                   {{4, 4, 6, 12}},
	} {
		fields, err := Evaluate(source)
		if err != nil {
			t.Errorf("%q: %v", source, err)
		} else if diff := cmp.Diff(want, fields["x"].Rows, cmpopts.EquateApprox(0, 1e-12)); diff != "" {
			t.Errorf("%q:\n%s", source, diff)
		}
	}
}

func TestRefusesWhatItCannotRun(t *testing.T) {
	for source, want := range map[string]string{
		"a = 1;\nif a\n":                   `line 2: a statement that starts with "if"`,
		"mpc = scale_load(2, mpc);":        "line 1: scale_load is not defined",
		"a = [1 2\n3];":                    "line 2: this row has 1 values, and the rows above have 2",
		"a = [1 2":                         "found the end of the file",
		"a = [1 2]; b = a(1, 3);":          "the index 3 is not between 1 and 2",
		"a = [1 2]; b = a * a;":            "matrix algebra",
		"a = [1 2]; a(1, :) = [1 2 3];":    "differ in size",
		"a = [1 2]';":                      "expected the end of the statement",
		"function [baseMVA, bus] = old":    "version 1",
		"a = " + strings.Repeat("(", 1000): "nested too deeply",
	} {
		_, err := Evaluate(source)
		testenv.WantError(t, err, want)
	}
}
