//go:build unix

package integration

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"nybx/internal/exchange/engine"
)

// question is a GET by one user.
type question struct {
	user engine.UserID
	path string
}

// bookLastSale is not stored: it is the Display Book's own, and each node starts a new simulated one.
var bookLastSale = regexp.MustCompile(`,"display_book_last_sale":"[^"]*"`)

func (x *exchange) ask(node *nodeProcess, q question) any {
	x.t.Helper()
	status, answer := loggedIn{x.t, node.URL, x.tokens[q.user]}.Call(http.MethodGet, q.path, nil)
	if status != http.StatusOK {
		x.t.Fatalf("%v: %d %s", q, status, answer)
	}
	if strings.HasSuffix(q.path, ".csv") {
		return parseCSV(x.t, answer)
	}
	return parseJSONLines(x.t, bookLastSale.ReplaceAllString(answer, ""))
}

// awaitOpen waits until the node has the quiet market in the symbols that releasedDay trades, from which pegs take their prices.
func (x *exchange) awaitOpen(node *nodeProcess) {
	x.t.Helper()
	for _, symbol := range []string{"XYZ", "ACME"} {
		waitUntil(x.t, symbol+" to open", func() bool {
			_, quote := loggedIn{x.t, node.URL, x.tokens["trader1"]}.Call(http.MethodGet, "/quotes/"+symbol, nil)
			return strings.Contains(quote, `"state":"open"`) && strings.Contains(quote, "ARCA")
		})
	}
}

// readAnswers returns all that a node tells its users of what is stored.
func (x *exchange) readAnswers(node *nodeProcess) map[question]any {
	x.t.Helper()
	answers := map[question]any{}
	trader := []string{"/orders", "/reports", "/fills", "/fills.csv"}
	for user, paths := range map[engine.UserID][]string{
		"trader1": trader, "trader2": trader, "trader3": trader, "operator": {"/tape", "/admin/users", "/admin/legs", "/admin/audit"},
	} {
		for _, path := range paths {
			answers[question{user, path}] = x.ask(node, question{user, path})
		}
	}
	return answers
}

func (x *exchange) compareAnswers(answers map[question]any, node *nodeProcess) {
	x.t.Helper()
	x.awaitOpen(node)
	for q, was := range answers {
		checkKept(x.t, fmt.Sprint(q), was, x.ask(node, q))
	}
}

// checkKept fails the test unless now has all that was. It may have more fields, but a list has the same length.
func checkKept(t *testing.T, where string, was, now any) {
	t.Helper()
	switch was := was.(type) {
	case map[string]any:
		fields, _ := now.(map[string]any)
		for name, value := range was {
			checkKept(t, where+"."+name, value, fields[name])
		}
	case []any:
		items, _ := now.([]any)
		if len(items) != len(was) {
			t.Errorf("%s had %d items, and has %d: %v", where, len(was), len(items), now)
			return
		}
		for i := range was {
			checkKept(t, fmt.Sprintf("%s[%d]", where, i), was[i], items[i])
		}
	default:
		if now != was {
			t.Errorf("%s was %v, and is %v", where, was, now)
		}
	}
}

func parseJSONLines(t *testing.T, text string) any {
	t.Helper()
	var values []any
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	for {
		var value any
		if err := decoder.Decode(&value); err == io.EOF {
			return values
		} else if err != nil {
			t.Fatalf("%v in %s", err, text)
		}
		values = append(values, value)
	}
}

// parseCSV names each cell by its column's number, so that a column may be added only at the end.
func parseCSV(t *testing.T, text string) any {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	var rows []any
	for _, record := range records {
		row := map[string]any{}
		for i, cell := range record {
			row[fmt.Sprint("column ", i+1)] = cell
		}
		rows = append(rows, row)
	}
	return rows
}
