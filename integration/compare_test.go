package integration

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"nybx/internal/testkit/testbin"
	"nybx/market"
)

var updatePicture = flag.Bool("update-picture", false, "rewrite docs/compare.png")

// madeUpDay returns a random walk that three markets quote in XYZ, now and then in size.
func madeUpDay(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 0))
	var rows strings.Builder
	rows.WriteString("time,ex,symbol,bid,bidsiz,ask,asksiz\n")
	lots := func() int { return 1 + int(random.ExpFloat64()*random.ExpFloat64()*4) }
	fair := 40 * market.Dollar
	for clock := 9*time.Hour + 30*time.Minute; clock < 16*time.Hour; clock += 20 * time.Second {
		step := market.Price(random.IntN(3) - 1)
		fair += step * market.Cent
		for _, venue := range []string{"N", "P", "T"} {
			bid, offer := fair-market.Price(1+random.IntN(2))*market.Cent, fair+market.Price(1+random.IntN(2))*market.Cent
			fmt.Fprintf(&rows, "%s,%s,XYZ,%s,%d,%s,%d\n", time.Time{}.Add(clock).Format(time.TimeOnly), venue, bid, lots(), offer, lots())
		}
	}
	return rows.String()
}

const blockOrders = `# A buyer of 100,000 shares, and two sellers who come into the dark later.
symbol XYZ
time 09:45
order B1 buy 100000@40.25
time 11:30
order S1 sell 20000@39.00 peg=mid mtv=20000 until=15m
time 14:00
order S2 sell 30000@39.00 peg=mid mtv=30000 until=15m
`

func comparisonFolder(t *testing.T) (orders, days string) {
	days = scenarioFolder(t, map[string]string{
		"orders.nybx": blockOrders, "xyz-2019-03-04.csv": madeUpDay(4), "xyz-2019-03-05.csv": madeUpDay(5),
		"abc-2019-03-04.csv": strings.ReplaceAll(madeUpDay(6), "XYZ", "ABC"), "notes.txt": "From the vendor.\n", ".DS_Store": "\x00",
	})
	return filepath.Join(days, "orders.nybx"), days
}

// TestCompareAgreesWithRun also shows that the simulators give the same fills in compare's process as they do as plugins.
func TestCompareAgreesWithRun(t *testing.T) {
	t.Parallel()
	orders, days := comparisonFolder(t)
	stdout, stderr, exit := runNybx(t, "", "compare", orders, "--quotes", days, "--order", "B1", "--vary", "mtv=0,3000", "--by", "day,order", "--csv")
	rows := strings.Split(strings.TrimSpace(stdout), "\n")
	if exit != 0 || len(rows) != 5 || strings.Count(stderr, "not played") != 2 {
		t.Fatalf("exit %d: %s%s", exit, stdout, stderr)
	}
	wantAll(t, stderr, "abc-2019-03-04.csv: it has no usable quote for the orders' symbols", "notes.txt")
	figures := map[string]bool{}
	for _, row := range rows[1:] {
		cells := strings.Split(row, ",")
		script := strings.Replace(blockOrders, "@40.25", "@40.25 mtv="+cells[4], 1)
		alone, _, _ := runNybx(t, script, "run", "-", "--quotes", filepath.Join(days, "xyz-"+cells[0]+".csv"), "--until", "16:00", "--csv")
		figures[strings.Join(cells[5:], ",")] = true
		wantAll(t, alone, "\n"+strings.Join(slices.Delete(cells, 4, 5), ",")+"\n")
	}
	if len(figures) != 4 {
		t.Errorf("each day and MTV should fare differently:\n%s", stdout)
	}
}

func TestCompareReadsItsQuotesOnce(t *testing.T) {
	t.Parallel()
	orders, _ := comparisonFolder(t)
	stdout, stderr, exit := runNybx(t, madeUpDay(4), "compare", orders, "--quotes", "-", "--date", "2019-03-04", "--vary", "mtv=0,10%", "--vary", "peg=none,market")
	wantAll(t, stdout+stderr, "3 orders in XYZ on 2019-03-04", "\n  10%  market  ", "3,510 played", "No market impact", "No hidden size", "No dark contra", "--order ID chooses yours")
	if exit != 0 {
		t.Errorf("exit %d", exit)
	}
}

func TestCompareTakesAChoiceOfColumn(t *testing.T) {
	t.Parallel()
	_, days := comparisonFolder(t)
	const orders = "time,id,symbol,side,shares,mine\n10:00,B1,XYZ,buy,100,50\n"
	wantAll(t, mustRunNybx(t, orders, "compare", "-", "--quotes", filepath.Join(days, "xyz-2019-03-04.csv"), "--column", "mine=price"), "100.0%")
}

func TestCompareRefusesBadInput(t *testing.T) {
	t.Parallel()
	orders, days := comparisonFolder(t)
	cutOff := scenarioFolder(t, map[string]string{"xyz-2019-03-06.zip": "PK\x03\x04 and no more"})
	for want, args := range map[string][]string{
		"was cut off":               {"--quotes", days, cutOff},
		"give a file of ORDERS":     {},
		`has no order "B9"`:         {"--quotes", days, "--order", "B9"},
		"does not end in .html":     {"--quotes", days, "--report", orders},
		"--by takes":                {"--quotes", days, "--by", "week"},
		"--vary: mtv":               {"--quotes", days, "--vary", "mtv=big"},
		"notes.txt":                 {"--quotes", filepath.Join(days, "notes.txt")},
		"no file has quotes":        {"--quotes", t.TempDir()},
		"both have XYZ on 2019-03-": {"--quotes", days, days},
	} {
		if stdout, stderr, exit := runNybx(t, "", append([]string{"compare", orders}, args...)...); exit != 2 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%q: exit %d, %s%s", args, exit, stdout, stderr)
		}
	}
}

func TestRunSummaryAndPage(t *testing.T) {
	t.Parallel()
	orders, days := comparisonFolder(t)
	page := filepath.Join(t.TempDir(), "run.html")
	args := []string{"run", orders, "--quotes", filepath.Join(days, "xyz-2019-03-04.csv")}
	whole, _, _ := runNybx(t, "", args...)
	summary, _, exit := runNybx(t, "", append(args, "--summary", "--report", page)...)
	_, ending, _ := strings.Cut(summary, "\nExecution report")
	if exit != 0 || ending == "" || !strings.HasSuffix(whole, ending) || strings.Contains(summary, "Round") || !strings.Contains(whole, "Round") {
		t.Errorf("exit %d, and the summary is not the end of the transcript:\n%s", exit, summary)
	}
	wantAll(t, readText(t, page), "<polygon", "as written: bought", "By order")
	wantAll(t, mustRunNybx(t, crossing, "run", "-", "--summary"), "Filled        100 @ 20.0100")
	wantAll(t, mustRunNybx(t, crossing, "run", "-", "--csv"), "\n2009-02-03,B1,XYZ,buy,1,1,100,100,100,20.01,100,100,0,0,0,0,0,0,,,,0\n")
}

func TestComparePageInABrowser(t *testing.T) {
	t.Parallel()
	orders, days := comparisonFolder(t)
	page := filepath.Join(t.TempDir(), "index.html")
	table, _, exit := runNybx(t, "", "compare", orders, "--quotes", filepath.Join(days, "xyz-2019-03-04.csv"), "--order", "B1", "--vary", "mtv=0,1000,3000,10000", "--report", page)
	if exit != 0 {
		t.Fatalf("exit %d", exit)
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/" {
			t.Errorf("the page asks for %s", r.URL)
		}
		http.ServeFile(w, r, page)
	}))
	t.Cleanup(server.Close)
	p := openTab(t, startBrowser(t), server.URL)
	p.await("h1", "B1 in XYZ on 2019-03-04")
	p.await("body", "No market impact")
	rows := p.texts("tr")
	wantAll(t, strings.Join(strings.Fields(table), " "), strings.Join(rows, " "))

	drawn := func(selector string) int {
		return inPage[int](p, `(selector) => [...document.querySelectorAll(selector)].filter((shape) => shape.getBoundingClientRect().width > 0).length`, selector)
	}
	if len(rows) != 5 || drawn(".spread") != 1 || drawn(".line") != 4 || drawn(".lit.v1") == 0 || drawn(".dark") == 0 || drawn(".bar rect") < 12 {
		t.Errorf("the charts are not all drawn, or the table is not: %q", rows)
	}
	if inPage[bool](p, `() => [...document.querySelectorAll(".wide")].some((box) => box.scrollWidth > box.clientWidth + 1)`) {
		t.Error("a chart or a table does not fit the window")
	}
	inPage[bool](p, `() => (document.querySelector("#v1").click(), true)`)
	if drawn(".lit.v1") != 0 || drawn(".line") != 3 {
		t.Error("a value that is not ticked is still drawn")
	}

	if *updatePicture {
		ctx, cancel := context.WithTimeout(t.Context(), harnessPatience)
		defer cancel()
		picture, _ := filepath.Abs("../docs/compare.png")
		args := []string{"--headless", "--hide-scrollbars", "--user-data-dir=" + t.TempDir(), "--window-size=1140,1120", "--screenshot=" + picture, server.URL}
		if os.Geteuid() == 0 {
			args = append(args, "--no-sandbox")
		}
		if output, err := exec.CommandContext(ctx, testbin.Need(t, "chromium"), args...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
	}
}

func TestCompareOnRealDays(t *testing.T) {
	const orders = "time,id,symbol,side,shares,price\n09:45,B1,XXX,buy,50000,200\n"
	stdout, stderr, exit := runNybx(t, orders, "compare", "-", "--quotes", realQuotes(t), "--vary", "mtv=0,50000", "--by", "day", "--csv")
	if wantAll(t, stdout, "\n2008-01-04,0,1,1,50000,50000,0,", "\n2018-01-02,0,1,1,50000,50000,0,", "\n2018-01-02,50000,1,0,50000,0,"); exit != 0 {
		t.Errorf("exit %d: %s", exit, stderr)
	}
}
