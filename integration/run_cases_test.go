package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"nybx/dbk"
	dbksim "nybx/dbk/sim"
	"nybx/internal/replay/runner"
	"nybx/internal/replay/scenario"
	"nybx/internal/replay/transcript"
	"nybx/market"
	brokersim "nybx/routingbroker/sim"
)

// runEvent is the part of a `nybx run --json` event that the cases compare.
type runEvent struct {
	Event, Order, Venue, Market string
	Shares, MTV                 market.Shares
	Price                       market.Price
}

// sumRunEvents adds events up, so that neither their order matters nor how a fill or a print at one price is split.
func sumRunEvents(t *testing.T, jsonLines string) []string {
	t.Helper()
	totals := map[string]market.Shares{}
	for line := range strings.Lines(jsonLines) {
		var e runEvent
		if err := json.Unmarshal([]byte(line), &e); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		switch e.Event {
		case "fill":
			totals[fmt.Sprintln("fill", e.Order, e.Venue, e.Price)] += e.Shares
		case "print":
			totals[fmt.Sprintln("print", e.Market, e.Price)] += e.Shares
		case "route":
			totals[fmt.Sprintln("route", e.Order, e.Venue, e.Shares, e.Price)]++
		case "reject", "cancel", "resting":
			totals[fmt.Sprintln(e.Event, e.Order, e.Shares, e.MTV)]++
		case "last_sale":
			totals[fmt.Sprintln("last_sale", e.Price)]++
		}
	}
	var lines []string
	for _, key := range slices.Sorted(maps.Keys(totals)) {
		lines = append(lines, fmt.Sprint(strings.TrimSpace(key), ": ", totals[key]))
	}
	return lines
}

// checkRunCases holds play to each NAME.jsonl of an archive. It is given NAME, and the text of NAME.nybx if there is one.
func checkRunCases(t *testing.T, file string, play func(t *testing.T, name, script string) string) {
	archive, err := os.ReadFile("testdata/run/" + file)
	parts := strings.Split(string(archive), "\n-- ")[1:]
	if len(parts) == 0 {
		t.Fatalf("no cases in %s: %v", file, err)
	}
	texts := map[string]string{}
	for _, part := range parts {
		name, text, _ := strings.Cut(part, " --")
		texts[name] = strings.TrimSpace(text)
	}
	for part, expected := range texts {
		if name, found := strings.CutSuffix(part, ".jsonl"); found {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				got, want := sumRunEvents(t, play(t, name, texts[name+".nybx"])), sumRunEvents(t, expected)
				if !slices.Equal(got, want) {
					t.Errorf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
				}
			})
		}
	}
}

func playThroughBinary(t *testing.T, _, script string) string {
	return mustRunNybx(t, script, "run", "--json", "-")
}

func TestRunMatchingRules(t *testing.T)     { checkRunCases(t, "rules.txtar", playThroughBinary) }
func TestRunDisplayBookPrints(t *testing.T) { checkRunCases(t, "displaybook.txtar", playThroughBinary) }

func TestRunGeneratedCases(t *testing.T) { checkRunCases(t, "generated.txtar", playInProcess) }

// The cases with words for names go through the binary, so that lots, bands and the test cross the plugin protocol.
func TestRunTodaysRules(t *testing.T) {
	checkRunCases(t, "today.txtar", func(t *testing.T, name, script string) string {
		if strings.ContainsAny(name, "0123456789") {
			return playInProcess(t, name, script)
		}
		return playThroughBinary(t, name, script)
	})
}

// playInProcess keeps the venues in this process, since starting two hundred plugins would take minutes.
func playInProcess(t *testing.T, name, script string) string {
	parsed, err := scenario.Parse(strings.NewReader(script), scenario.Options{Name: name})
	if err != nil {
		t.Fatal(err)
	}
	var book struct{ dbk.Simulator }
	broker, err := brokersim.New(&book, "")
	if err != nil {
		t.Fatal(err)
	}
	if book.Simulator, err = dbksim.New(dbksim.Options{Away: broker}); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	config := runner.Config{Scenario: parsed, Book: book, Broker: broker, Out: transcript.NewJSON(&out), Note: func(note string) { t.Error(note) }}
	if err := runner.Run(t.Context(), config); err != nil {
		t.Fatal(err)
	}
	return out.String()
}
