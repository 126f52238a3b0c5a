package integration

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"nybx/internal/testkit/testbin"
)

const crossing = "symbol XYZ\nquote ARCA 100@20 100@20.02\norder B1 buy 100@20.01\norder S1 sell 100@20.01\n"

// scenarioFolder writes files, which may be in folders of their own.
func scenarioFolder(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func wantAll(t *testing.T, output string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(output, want) {
			t.Errorf("%q is missing from:\n%s", want, output)
		}
	}
}

func TestExamplesMeetTheirOwnNumbers(t *testing.T) {
	t.Parallel()
	out := mustRunNybx(t, "", "test", "--examples")
	for number := 1; number <= 27; number++ {
		wantAll(t, out, fmt.Sprintf("ok     hybrid/hybrid-%02d", number))
	}
	wantAll(t, out, "ok     filing/half-penny\n", " passed, 0 failed (")
}

func TestRunExitsWith1WhenAnExpectationFails(t *testing.T) {
	t.Parallel()
	const script = crossing + "expect fill B1 100@20.02\nexpect order S1 filled\n"
	stdout, stderr, exit := runNybx(t, script, "run", "-")
	wantAll(t, stdout, "FAIL", "wanted  fill B1 100@20.02", "got     fill B1 100@20.01 at NYBX", "Expectations: 1 passed, 1 failed")
	if want := "nybx: standard input:5: the expectation failed\n  wanted  fill B1 100@20.02\n  got     fill B1 100@20.01 at NYBX\n"; exit != 1 || stderr != want {
		t.Errorf("exit %d: %s", exit, stderr)
	}
	stdout, _, _ = runNybx(t, script, "run", "-", "--json")
	wantAll(t, stdout, `"line":5,"passed":false,"wanted":"fill B1 100@20.02","got":["fill B1 100@20.01 at NYBX"]}`, `"line":6,"passed":true`)
}

// leavesTraces and findsNoTrace would clash if anything of one file's market, clock or legs outlasted it.
const (
	leavesTraces = "symbol XYZ lrp=0.05 lot=10\nquote ARCA - 100@20.01\ndbk D1 sell 500@20.02\norder B1 buy 600@20.02\nexpect fill B1 100 ARCA\n" +
		"fade ARCA 0\ndbk D2 sell 700@20.03\ntime 15:00\nhalt\n"
	findsNoTrace = "symbol XYZ\norder B1 buy 5000@21\nexpect nothing traded\nexpect no last sale\n" +
		"quote ARCA - 300@20.05\ndbk D1 sell 200@20.06\nexpect fill B1 300@20.05 at ARCA at 10:00\nexpect fill B1 200 NYSE\n"
)

func TestTestReportsEachFileAndWritesJUnit(t *testing.T) {
	t.Parallel()
	dir := scenarioFolder(t, map[string]string{
		"a.nybx":           leavesTraces,
		"b.NYBX":           findsNoTrace,
		"deep/<&>.nybx":    crossing + "expect nothing traded\n",
		"deep/plain.nybx":  crossing,
		"deep/._a.nybx":    "\x00\x05",
		"notes.txt":        "not a scenario",
		"other/typo.nybx":  crossing + "expct fill B1\n",
		"other/stuck.nybx": crossing + "release\n",
	})
	junit := filepath.Join(t.TempDir(), "reports", "nybx.xml")
	stdout, _, exit := runNybx(t, "", "test", dir, filepath.Join(dir, "a.nybx"), "--junit", junit)
	wantAll(t, stdout, "<&>.nybx:5: the expectation failed", "wanted  nothing traded", `typo.nybx:5: "expct" is not a directive`,
		"2 passed, 1 failed, 2 errors, 1 with no expect line (6 expectations")
	if exit != 2 {
		t.Errorf("exit %d with a file that cannot be parsed", exit)
	}
	var report struct {
		Cases []struct {
			Name       string    `xml:"name,attr"`
			Failure    string    `xml:"failure"`
			Error      string    `xml:"error"`
			Skipped    *struct{} `xml:"skipped"`
			Transcript string    `xml:"system-out"`
		} `xml:"testsuite>testcase"`
	}
	text, err := os.ReadFile(junit)
	if err != nil || xml.Unmarshal(text, &report) != nil || len(report.Cases) != 6 {
		t.Fatalf("%v: %s", err, text)
	}
	wantAll(t, string(text), `tests="6" failures="1" errors="2" skipped="1"`)
	failed := report.Cases[2]
	wantAll(t, failed.Name+failed.Failure+failed.Transcript, "<&>.nybx", "got     fill B1 100@20.01 at NYBX", "Round 1")
	if report.Cases[0].Failure != "" || report.Cases[3].Skipped == nil || !strings.Contains(report.Cases[4].Error, "line 5") {
		t.Errorf("got %s", text)
	}

	stdout, _, exit = runNybx(t, "", "test", "-v", filepath.Join(dir, "deep"))
	if wantAll(t, stdout, "Round 1"); exit != 1 {
		t.Errorf("exit %d with a failed expectation", exit)
	}
	for want, args := range map[string][]string{
		"has no .nybx file":   {t.TempDir()},
		"looks like an input": {"--junit", filepath.Join(dir, "a.nybx"), dir},
		"give the files":      {},
	} {
		if _, stderr, exit := runNybx(t, "", append([]string{"test"}, args...)...); exit != 2 || !strings.Contains(stderr, want) {
			t.Errorf("test %q: exit %d, %s", args, exit, stderr)
		}
	}
}

func TestRunAndTestUseTheUsersOwnPlugins(t *testing.T) {
	t.Parallel()
	starts := filepath.Join(t.TempDir(), "starts")
	dir := scenarioFolder(t, map[string]string{
		"my venue":  fmt.Sprintf("#!/bin/sh\necho started >> '%s'\nexec '%s' plugin displaybook --rules 2004\n", starts, testbin.Nybx(t)),
		"nybx.yaml": "version: 1\nplugins:\n  displaybook:\n    - {name: mine, path: ./my venue}\n",
		// Only the 2004 rules give a sweep one clean-up price.
		"1.nybx": "symbol XYZ\ndbk A sell 100@20.05\ndbk B sell 100@20.06\ndbk C sell 100@20.07\norder B1 buy 300@20.07\nexpect fill B1 200@20.07\n",
		"2.nybx": findsNoTrace,
		"3.nybx": findsNoTrace,
	})
	only2004 := filepath.Join(dir, "1.nybx")
	if _, _, exit := runNybx(t, "", "run", only2004); exit != 1 {
		t.Errorf("exit %d with the built-in Display Book", exit)
	}
	mustRunNybx(t, "", "run", only2004, "--displaybook", testbin.Nybx(t)+" plugin displaybook --rules 2004")
	mustRunNybx(t, "", "run", only2004, "--config", filepath.Join(dir, "nybx.yaml"))
	mustRunNybx(t, "", "test", dir, "--displaybook", filepath.Join(dir, "my venue"))
	if log, err := os.ReadFile(starts); err != nil || strings.Count(string(log), "started") != 2 {
		t.Errorf("the plugin should start once for the run and once for all three files: %v, %q", err, log)
	}
	for broker, want := range map[string]string{testbin.Build(t, "nybx/plugins/example"): "it is not a simulator", "./missing": "missing"} {
		if _, stderr, exit := runNybx(t, "", "test", dir, "--broker", broker); exit != 2 || !strings.Contains(stderr, want) {
			t.Errorf("--broker %s: exit %d, %s", broker, exit, stderr)
		}
	}
}

func TestTestRestartsPluginsThatCannotReset(t *testing.T) {
	t.Parallel()
	testbin.EachRelease(t, func(t *testing.T, nybx string) {
		dir := scenarioFolder(t, map[string]string{"a.nybx": strings.Replace(leavesTraces, " lot=10", "", 1), "b.nybx": findsNoTrace})
		out := mustRunNybx(t, "", "test", dir, "--displaybook", nybx+" plugin displaybook", "--broker", nybx+" plugin broker")
		wantAll(t, out, "2 passed, 0 failed")
	})
}

func TestExpectInASandbox(t *testing.T) {
	t.Parallel()
	x := startSandbox(t)
	x.Play("symbol XYZ", "quote ARCA 100@20.00 100@20.02", "order S1 sell 500@20.01", "expect nothing traded")
	for _, user := range []string{"trader1", "trader2"} {
		x.Login(user).Must("POST", "/orders", `{"client_order_id":"b1","symbol":"XYZ","side":"buy","shares":300,"price":"20.01"}`, nil)
	}
	x.Play("expect fill B1 300@20.01 user=trader1", "expect order B1 resting left=100 user=trader2", "expect order S1 filled")
	x.Play("failover", "expect order b1 filled user=trader1", "expect order S1 filled", "expect nothing traded")
	for line, want := range map[string]string{
		"expect order B1 filled":              "2 users have an order B1: add user=NAME",
		"expect order B1 filled user=trader2": "got     order b1 partially filled filled=200",
	} {
		status, answer := x.Login("operator").Call("POST", "/sandbox/play", line)
		if status < 400 || !strings.Contains(answer, "line_failed") || !strings.Contains(answer, want) {
			t.Errorf("%s: %d %s", line, status, answer)
		}
	}
}
