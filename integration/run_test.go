package integration

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"nybx/internal/testkit/testbin"
	"nybx/market"
)

var updateTranscripts = flag.Bool("update-transcripts", false, "rewrite the expected output in testdata/run")

func runNybx(t *testing.T, stdin string, args ...string) (stdout, stderr string, exit int) {
	t.Helper()
	var out, errOut strings.Builder
	cmd := exec.CommandContext(t.Context(), testbin.Nybx(t), args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &out, &errOut
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return out.String(), errOut.String(), cmd.ProcessState.ExitCode()
}

func mustRunNybx(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	stdout, stderr, exit := runNybx(t, stdin, args...)
	if exit != 0 || stderr != "" {
		t.Fatalf("exit %d: %s", exit, stderr)
	}
	return stdout
}

// TestRunTranscripts compares all of the output, which also shows that it is the same on every run and has no colour in a pipe.
func TestRunTranscripts(t *testing.T) {
	const data = "testdata/run/"
	for expected, args := range map[string][]string{
		"tour.txt":   {data + "tour.nybx"},
		"tour.jsonl": {data + "tour.nybx", "--json"},
		"orders.txt": {data + "orders.csv", "--quotes", data + "SPLITS_US_ALL_BBO_X_20190304", "--until", "16:00"},
	} {
		t.Run(expected, func(t *testing.T) {
			t.Parallel()
			stdout, stderr, exit := runNybx(t, "", append([]string{"run"}, args...)...)
			got := stdout + stderr
			if *updateTranscripts {
				if err := os.WriteFile(data+expected, []byte(got), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			if want, err := os.ReadFile(data + expected); err != nil || exit != 0 || got != string(want) {
				t.Errorf("exit %d, %v; the output is not %s:\n%s", exit, err, expected, got)
			}
		})
	}
}

func TestRunRefusesBadInputBeforeAnythingTrades(t *testing.T) {
	const trade = "symbol XYZ\nquote ARCA 100@20 100@20.02\norder B1 buy 100@20.01\norder S1 sell 100@20.01\n"
	for _, c := range []struct{ stdin, args, want string }{
		{trade + "order S2 sell lots@20", "-", `standard input:5: shares "lots" is not a number`},
		{"PK\x03\x04", "-", "save the sheet as CSV"},
		{"", "missing.nybx", "missing.nybx"},
		{"", "", "give one FILE, or --example NAME"},
		{"", "--example penny", "did you mean half-penny"},
		{trade, "- --lot 40", "--lot is about a quote file, so it needs --quotes"},
		{trade, "- --until 09:00", "--until 09:00 is before the last line"},
		{"date 2009-02-03\n" + trade, "- --date 2009-02-04", "but --date says 2009-02-04"},
		{"time,ex,symbol,bid,bidsiz,ask,asksiz\n10:00,N,XYZ,1,1,2,1", "--example half-penny --quotes -", "give the day with --date"},
		{trade, "- --quotes testdata/run/orders.csv", "orders.csv: this is a file of orders, not of quotes"},
	} {
		stdout, stderr, exit := runNybx(t, c.stdin, append([]string{"run"}, strings.Fields(c.args)...)...)
		if exit != 2 || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("run %s: exit %d, %q, %q; want exit 2 and %q", c.args, exit, stdout, stderr, c.want)
		}
	}
}

func TestRunRefusesHugeInputQuickly(t *testing.T) {
	t.Parallel()
	var bomb bytes.Buffer
	w := gzip.NewWriter(&bomb)
	_, _ = w.Write([]byte("dt,ex,symbol,bid,bidsiz,ask,asksiz\n" + strings.Repeat(strings.Repeat(" ", 60_000)+"\n", 400)))
	_ = w.Close()
	for _, c := range []struct{ stdin, args, want string }{
		{bomb.String(), "-", "larger than the limit of 16 MiB"},
		{bomb.String(), "--example half-penny --quotes -", "expands beyond the limit of 200 times"},
		{strings.Repeat("x", 1<<20), "-", "longer than the limit of 64 KiB"},
		{"symbol X\norder B1 buy 1e999999999@20", "-", "exponent beyond the limit"},
		{"symbol X\ndbk D1 buy 100@" + strings.Repeat("9", 50_000), "-", "longer than the limit of 40 characters"},
	} {
		_, stderr, exit := runNybx(t, c.stdin, append([]string{"run"}, strings.Fields(c.args)...)...)
		if exit != 2 || !strings.Contains(stderr, c.want) {
			t.Errorf("run %s: exit %d, %.200q; want exit 2 and %q", c.args, exit, stderr, c.want)
		}
	}
}

func TestRunSaysWhenOrdersRestBeforeTheQuotesEnd(t *testing.T) {
	t.Parallel()
	out := mustRunNybx(t, "symbol XA.B\norder B1 buy 100@0.80\ntime 10:00", "run", "-", "--quotes", "testdata/run/SPLITS_US_ALL_BBO_X_20190304")
	if !strings.Contains(out, "The file goes on past 10:00:00") {
		t.Error(out)
	}
}

func TestRunTakesFlagsForTheQuoteFile(t *testing.T) {
	t.Parallel()
	const quotes = "t,b,bq,a,aq\n54000,60000,1,60010,2\n54060,60000,2,60010,2\n"
	orders := filepath.Join(t.TempDir(), "orders.nybx")
	if err := os.WriteFile(orders, []byte("symbol XYZ\norder B1 buy 400@600.10\ntime 10:30"), 0o600); err != nil {
		t.Fatal(err)
	}
	flags := "--quotes - --summary --date 2026-01-05 --time-zone UTC --time-form seconds --size-unit lots --lot 10 --price-decimals 2 " +
		"--columns time=t,bid=b,bid_size=bq,offer=a,offer_size=aq --columns exchange=:NYSE,symbol=:XYZ --quote-model"
	for model, filled := range map[string]string{"deplete": "20", "refresh": "40"} {
		out := mustRunNybx(t, quotes, append([]string{"run", orders}, strings.Fields(flags+" "+model)...)...)
		if !strings.Contains(out, "Filled        "+filled+" @ 600.1000") || !strings.Contains(out, model+": ") {
			t.Errorf("%s:\n%s", model, out)
		}
	}
}

func TestRunFailsOnAQuoteFileThatWasCutOff(t *testing.T) {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write([]byte("dt,ex,symbol,bid,bidsiz,ask,asksiz\n" + strings.Repeat("2019-03-04 09:31:00,N,XYZ,20,1,21,1\n", 5000)))
	_ = w.Close()
	_, stderr, exit := runNybx(t, zipped.String()[:zipped.Len()-20], "run", "--example", "half-penny", "--quotes", "-", "--until", "10:00")
	if exit != 2 || !strings.Contains(stderr, "the file was cut off") {
		t.Errorf("exit %d: %s", exit, stderr)
	}
}

func TestRunPlaysWhatExamplesPrints(t *testing.T) {
	if list := mustRunNybx(t, "", "examples"); !strings.Contains(list, "half-penny  ") || !strings.Contains(list, "trade at 23.015") {
		t.Errorf("the list lacks an example or its description:\n%s", list)
	}
	if out := mustRunNybx(t, mustRunNybx(t, "", "examples", "half-penny"), "run", "-"); !strings.Contains(out, "20,000 @ 23.015") {
		t.Errorf("no trade:\n%s", out)
	}
}

// realQuotes returns the folder of real market data, or skips.
func realQuotes(t testing.TB) string {
	t.Helper()
	folder := os.Getenv("NYBX_MARKETDATA")
	if folder == "" {
		t.Skip("NYBX_MARKETDATA does not name a folder of real quotes")
	}
	return folder
}

func TestRunBlocksAgainstRealDays(t *testing.T) {
	folder := realQuotes(t)
	for _, day := range []struct {
		file  string
		rows  int64
		limit market.Price
		note  string
	}{
		{"quotes-2018-01-02.csv.gz", 220_557, 157 * market.Dollar, ""},
		{"quotes-2008-01-04.csv.gz", 48_380, 191 * market.Dollar, "crossed for 21% of the time"},
	} {
		script := "symbol XXX\ntime 09:45\norder B1 buy 50k@" + day.limit.String() + " mtv=1500\ntime 23:00"
		var filled, ended market.Shares
		var played int64
		stdout, stderr, exit := runNybx(t, script, "run", "-", "--json", "--quotes", filepath.Join(folder, day.file))
		if exit != 0 || !strings.Contains(stderr, day.note) || day.note == "" && stderr != "" {
			t.Fatalf("%s: exit %d: %s", day.file, exit, stderr)
		}
		for line := range strings.Lines(stdout) {
			var e struct {
				runEvent
				Played int64
			}
			if err := json.Unmarshal([]byte(line), &e); err != nil {
				t.Fatal(err)
			}
			switch played += e.Played; e.Event {
			case "fill":
				if filled += e.Shares; e.Price > day.limit {
					t.Errorf("a fill through the limit: %s", line)
				}
			case "cancel":
				ended += e.Shares
			}
		}
		if played != day.rows || filled == 0 || filled+ended != 50_000 {
			t.Errorf("%s: %d rows played, %s shares filled and %s cancelled", day.file, played, filled, ended)
		}
	}
}
