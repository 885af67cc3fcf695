package qp

import (
	"encoding/csv"
	"errors"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestPublishedOptima(t *testing.T) {
	index, err := os.ReadFile(testenv.Data(t, "data/solver/optimal_values.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(index))).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%d rows, error %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		t.Run(row[0], func(t *testing.T) {
			solution, err := readMPS(t, testenv.Data(t, "data/solver/"+row[0])).Solve(t.Context())
			if row[2] == "infeasible" {
				if !errors.Is(err, ErrInfeasible) {
					t.Fatalf("got %v, want infeasible", err)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			want := number(t, row[3])
			tolerance := 1e-6 * math.Abs(want)
			if math.Abs(want) < 1e-6 {
				tolerance = 1e-6
			}
			off := math.Abs(solution.Objective - want)
			t.Logf("%d iterations, off by %.1e of the tolerance, inaccurate %t", solution.Iterations, off/tolerance, solution.Inaccurate)
			if off > tolerance {
				t.Errorf("objective %.9g, want %.9g", solution.Objective, want)
			}
		})
	}
}

func number(t *testing.T, text string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// readMPS reads the fixed-column MPS format and its QUADOBJ extension.
func readMPS(t *testing.T, path string) *Problem {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	p, section, objective := &Problem{}, "", ""
	rows, vars := map[string]Row{}, map[string]Var{}
	variable := func(name string) Var {
		if _, ok := vars[name]; !ok {
			vars[name] = p.Var(0, Inf)
		}
		return vars[name]
	}
	coefficient := func(first, second string, v float64) {
		row := rows[second]
		switch {
		case section == "QUADOBJ" && first == second:
			p.Product(variable(first), variable(second), v/2)
		case section == "QUADOBJ":
			p.Product(variable(first), variable(second), v)
		case section == "COLUMNS" && second == objective:
			p.Cost(variable(first), v)
		case section == "COLUMNS":
			p.Add(row, variable(first).Times(v))
		case section == "RHS" && second == objective:
			p.Constant(-v)
		case section == "RHS":
			p.low[row] += v
			p.high[row] += v
		case p.low[row] == -Inf || p.low[row] == p.high[row] && v < 0:
			p.low[row] = p.high[row] - math.Abs(v)
		default:
			p.high[row] = p.low[row] + math.Abs(v)
		}
	}
	for line := range strings.Lines(string(text)) {
		if strings.TrimSpace(line) == "" || line[0] == '*' {
			continue
		}
		if line[0] != ' ' {
			section = strings.Fields(line)[0]
			continue
		}
		f := strings.Fields(line)
		switch section {
		case "ROWS":
			limits := map[string][2]float64{"E": {0, 0}, "L": {-Inf, 0}, "G": {0, Inf}, "N": {-Inf, Inf}}[f[0]]
			if f[0] == "N" && objective == "" {
				objective = f[1]
			} else {
				rows[f[1]] = p.Between(limits[0], limits[1])
			}
		case "BOUNDS":
			v := variable(f[2])
			if f[0] == "FR" {
				p.lower[v] = -Inf
			}
			if f[0] == "LO" || f[0] == "FX" {
				p.lower[v] = number(t, f[3])
			}
			if f[0] == "UP" || f[0] == "FX" {
				p.upper[v] = number(t, f[3])
			}
		default:
			if len(f)%2 == 0 { // the name of a right side may be blank
				f = append([]string{""}, f...)
			}
			for k := 1; k < len(f); k += 2 {
				coefficient(f[0], f[k], number(t, f[k+1]))
			}
		}
	}
	return p
}
