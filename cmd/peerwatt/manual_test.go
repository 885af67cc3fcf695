package main

import (
	"encoding/json"
	"go/constant"
	"go/token"
	"go/types"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// figureTolerance allows for floating-point error alone, as the page's figures are exact.
const figureTolerance = 1e-9

// workedRow matches a table row that holds a figure's name, its arithmetic and its result.
var workedRow = regexp.MustCompile(`(?m)^\| ([^|]+) \| ([^|]+) \| ([\d.]+) \|$`)

func TestTheWorkedBillIsWhatSimulateGives(t *testing.T) {
	text, err := os.ReadFile("../../docs/worked-bill.md")
	if err != nil {
		t.Fatal(err)
	}
	page := string(text)
	site := testenv.File(t, "site.yaml", codeBlock(t, page, "yaml"))
	flags, ok := strings.CutPrefix(codeBlock(t, page, "sh"), "peerwatt simulate site.yaml ")
	if !ok {
		t.Fatal("the page's command does not simulate site.yaml")
	}
	args := append([]string{"simulate", site}, strings.Fields(flags)...)

	printed := strings.TrimSpace(peerwatt(t, args...))
	if shown := codeBlock(t, page, "text"); printed != shown {
		t.Errorf("simulate prints\n%s\n\nbut the page shows\n%s", printed, shown)
	}

	var statement ledger.Statement
	if err := json.Unmarshal([]byte(peerwatt(t, append(args, "--json")...)), &statement); err != nil {
		t.Fatal(err)
	}
	byHand := workedFigures(t, page)
	for name, simulated := range simulatedFigures(t, statement) {
		figure, ok := byHand[name]
		if !ok {
			t.Errorf("the page does not work out %q", name)
			continue
		}
		testenv.Near(t, name, figure, simulated, figureTolerance)
	}
}

// simulatedFigures returns a statement's figures under the names that the page gives them.
func simulatedFigures(t *testing.T, statement ledger.Statement) map[string]float64 {
	t.Helper()
	if len(statement.Hubs) != 2 {
		t.Fatalf("want the farm and the bakery, got %v", statement.Hubs)
	}
	farm := statement.Hubs[0]
	bakery := statement.Hubs[1]
	total := statement.Sum()
	totalSaving := total.BaselineCost - total.Cost
	figures := map[string]float64{
		"The traded energy, in kWh":        statement.TradedKWh,
		"The gain on each traded kWh":      totalSaving / statement.TradedKWh,
		"The community's saving":           totalSaving,
		"The community's cost":             total.Cost,
		"The share that each hub saves":    totalSaving / total.BaselineCost,
		"The bakery's payment to the farm": bakery.TradePayment,
		"The fair price per kWh":           bakery.TradePayment / statement.TradedKWh,
		"The farm's baseline turnover":     farm.BaselineTurnover,
	}
	for _, hub := range statement.Hubs {
		owner := "The " + hub.Name + "'s "
		figures[owner+"baseline cost"] = hub.BaselineCost
		figures[owner+"energy cost"] = hub.EnergyCost
		figures[owner+"tariff"] = hub.TariffPaid
		figures[owner+"saving"] = hub.BaselineCost - hub.Cost
		figures[owner+"cost"] = hub.Cost
	}
	return figures
}

// workedFigures returns the page's results by name, and checks that each follows from its arithmetic.
func workedFigures(t *testing.T, page string) map[string]float64 {
	t.Helper()
	figures := map[string]float64{}
	for _, row := range workedRow.FindAllStringSubmatch(page, -1) {
		name := row[1]
		arithmetic := row[2]
		result := evaluate(t, row[3])
		testenv.Near(t, name+": "+arithmetic, evaluate(t, arithmetic), result, figureTolerance)
		figures[name] = result
	}
	return figures
}

// evaluate works out the page's arithmetic as a constant expression of Go.
func evaluate(t *testing.T, arithmetic string) float64 {
	t.Helper()
	// The factor 1.0 keeps Go from dividing whole numbers without a remainder.
	expression := strings.NewReplacer("×", "*", "−", "-", "/", "* 1.0 /").Replace(arithmetic)
	result, err := types.Eval(token.NewFileSet(), nil, token.NoPos, expression)
	if err != nil {
		t.Fatalf("%s: %v", arithmetic, err)
	}
	value, _ := constant.Float64Val(result.Value) // the nearest float is close enough
	return value
}

// codeBlock returns the content of a page's first fenced block in some language.
func codeBlock(t *testing.T, page, language string) string {
	t.Helper()
	_, rest, found := strings.Cut(page, "```"+language+"\n")
	if !found {
		t.Fatalf("the page has no %s block", language)
	}
	block, _, _ := strings.Cut(rest, "\n```")
	return block
}
