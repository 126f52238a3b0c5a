package integration

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"nybx/internal/testkit/testredis"
)

// exportedDay has two dark trades between FIRM-A and FIRM-C, one of them busted.
const exportedDay = "../internal/exchange/store/testdata/format-1/events.jsonl"

// reportColumns returns some columns of a CSV report, a row to a line.
func reportColumns(t *testing.T, report string, columns ...string) string {
	t.Helper()
	table, err := csv.NewReader(strings.NewReader(report)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	at := map[string]int{}
	for i, name := range table[0] {
		at[name] = i
	}
	var lines []string
	for _, row := range table[1:] {
		var cells []string
		for _, name := range columns {
			cells = append(cells, row[at[name]])
		}
		lines = append(lines, strings.Join(cells, " "))
	}
	return strings.Join(lines, "\n")
}

func TestReportsOfADayThatIsStillTrading(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	demo := startDemo(t, "--redis", redis.URL)
	order := func(user, id, side, price string) {
		demo.Login(user).Must(http.MethodPost, "/orders", map[string]any{"client_order_id": id, "symbol": "XYZ", "side": side, "shares": 50_000, "price": price}, nil)
	}
	order("trader1", "=cmd|' /C calc'!A0", "buy", "20.04")
	order("trader2", "s1", "short", "20.01")
	demo.Login("operator").Must(http.MethodPost, "/admin/trades/1/bust", map[string]string{"reason": "@wrong, \"price\""}, nil)

	report := func(args ...string) string {
		return mustRunNybx(t, "", append(append([]string{"report"}, args...), "--redis", redis.URL)...)
	}
	days := strings.Fields(report("days"))
	expect := func(got, want string) {
		t.Helper()
		if got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
	day := "--day=" + days[0]
	clearing := report("clearing", day)
	expect(reportColumns(t, clearing, "record", "shares", "price", "buy_member", "sell_member", "sell_short", "anonymous"),
		"trade 50000 20.025 FIRM-A FIRM-B true true\nbust -50000 20.025 FIRM-A FIRM-B true true")
	expect(reportColumns(t, report("contracts", day, "--member", "FIRM-A"), "client_order_id", "contra"), "'=cmd|' /C calc'!A0 ANON\n'=cmd|' /C calc'!A0 ANON")
	expect(reportColumns(t, report("tape", day), "print", "market", "first", "corrects"), "1 N.X buy \n2 N.X buy 1")
	if trail := reportColumns(t, report("trail", day), "event", "user", "target", "detail"); !strings.Contains(trail, `operator_bust operator 1 '@wrong, "price"`) {
		t.Errorf("the trail has no bust:\n%s", trail)
	}

	config := filepath.Join(t.TempDir(), "nybx.yaml")
	text := fmt.Sprintf("version: 1\nredis: {url: %q}\nsymbols: [XYZ]\nusers: [{name: operator, role: operator, password: %q}]\n", redis.URL, harnessPassword)
	if err := os.WriteFile(config, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	expect(mustRunNybx(t, "", "report", "clearing", day, "--config", config), clearing)
	expect(mustRunNybx(t, report("events", day), "report", "clearing", "--file", "-"), clearing)

	// With the node gone, a Redis that refuses every write still serves a report.
	demo.Kill()
	redis.Must("acl", "setuser", "default", "-@write", "-@scripting")
	expect(report("clearing", day), clearing)
	if _, stderr, exit := runNybx(t, "", "report", "tape", "--redis", redis.URL, "--day", "2009-01-02"); exit != 1 || !strings.Contains(stderr, "the oldest day is "+days[0]) {
		t.Errorf("a day that is not kept: exit %d, %s", exit, stderr)
	}
}

func TestReportWritesEachMembersSheetToItsOwnFile(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "sheets")
	paths := strings.Split(strings.TrimSpace(mustRunNybx(t, "", "report", "contracts", "--file", exportedDay, "--dir", dir, "--format", "JSON")), "\n")
	if len(paths) != 2 {
		t.Fatalf("files: %q", paths)
	}
	for i, member := range []string{"FIRM-A", "FIRM-C"} {
		var sheet struct{ Rows []struct{ Member string } }
		text, err := os.ReadFile(paths[i])
		if err == nil {
			err = json.Unmarshal(text, &sheet)
		}
		if err != nil || filepath.Base(paths[i]) != "2009-01-27_main_"+member+".json" || len(sheet.Rows) != 3 || sheet.Rows[0].Member != member {
			t.Errorf("%s: %v\n%s", paths[i], err, text)
		}
	}
	if _, stderr, _ := runNybx(t, "", "report", "contracts", "--file", exportedDay, "--member", "firm-a"); !strings.Contains(stderr, `["FIRM-A" "FIRM-C"]`) {
		t.Errorf("a misspelt member: %s", stderr)
	}
}

func TestReportRefusesBadInputAndLeavesNoFile(t *testing.T) {
	t.Parallel()
	whole, err := os.ReadFile(exportedDay)
	dir := t.TempDir()
	cut, output := filepath.Join(dir, "cut.jsonl"), "--output="+filepath.Join(dir, "out.csv")
	if err == nil {
		err = os.WriteFile(cut, whole[:strings.LastIndex(string(whole), `{"end"`)], 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	for want, args := range map[string][]string{
		"one of --config, --redis and --file": {"clearing", output},
		"is not csv or json":                  {"tape", "--file", exportedDay, "--format", "xlsx"},
		"is not like 2018-01-02":              {"tape", "--file", exportedDay, "--day", "1/27/2009"},
		"holds 2009-01-27, not 2009-01-28":    {"tape", "--file", exportedDay, "--day", "2009-01-28"},
		"--member for one sheet":              {"contracts", "--file", exportedDay},
		"the file is cut short":               {"clearing", "--file", cut, output},
		"which holds its events":              {"trail", "--file", cut, "-o", cut},
		"is not like redis://":                {"days", "--redis", "6379"},
	} {
		if _, stderr, exit := runNybx(t, "", append([]string{"report"}, args...)...); exit != 2 || !strings.Contains(stderr, want) {
			t.Errorf("%q: exit %d, %s", args, exit, stderr)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) != 1 {
		t.Errorf("files left: %v", left)
	}
}
