package integration

import (
	"net/http"
	"strings"
	"testing"

	"nybx/internal/testkit/testredis"
)

func TestIOCAndGroupsFromTheShell(t *testing.T) {
	t.Parallel()
	demo := startDemo(t)
	own, other := shellOf(t, demo, "trader1").withToken(), shellOf(t, demo, "trader2").withToken()

	own.says(0, "order buy 50k XYZ 20.04 --id B1 --min-qty 10k --each --peg primary --offset +1", "each, primary peg +0.01, group trader1")
	own.says(0, "order replace B1 --peg mid --offset none", "each, mid peg, group trader1")
	own.says(0, "order exempt 20k XYZ 20.01 --ioc --json", `"side":"exempt"`, `"status":"cancelled"`, `"filled":0`)
	own.says(0, "order sell 20k XYZ 20.01 --stp newest --json", `"status":"cancelled"`, `"filled":0`)
	// Another firm's group of the same name is another group, and each fill must be of 10,000.
	other.says(0, "order sell 9k XYZ 20.01 --ioc --group trader1 --json", `"status":"cancelled"`, `"filled":0`)
	other.says(0, "order sell 10k XYZ 20.01 --ioc --group trader1 --json", `"status":"filled"`)
	own.says(0, "order sell 10k XYZ 20.01 --group none --json", `"status":"filled"`)
	own.says(0, "order sell 5k XYZ 20.01 --stp oldest --json", `"status":"new"`)
	own.says(0, "order show B1 --json", `"status":"cancelled"`, `"filled":20000`)

	var page struct {
		Reports []struct{ Cause string }
	}
	demo.Login("trader1").Must(http.MethodGet, "/reports", nil, &page)
	causes := ""
	for _, report := range page.Reports {
		if report.Cause != "" {
			causes += report.Cause + " "
		}
	}
	if causes != "ioc self_trade self_trade " {
		t.Errorf("the causes of the cancels are %q", causes)
	}
}

func TestTermsAndDefaultsOutliveACrashAndReachTheReports(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	const user = "  - {name: desk, firm: FIRM-A, password: *password, defaults: {mtv: 10k, group: Desk 7, stp: Newest}}\n"
	config := writeServeConfig(t, user+"redis: {url: %q}\nsymbols: [XYZ]", redis.URL)
	node := joinExchange(t, config, "main", "XYZ").nodes[0]
	shellOf(t, node, "desk").says(0, "order exempt 50k XYZ 20.01 --each --id S1", "10,000", "each, group Desk 7 (cancel newest)")

	node.Kill()
	node.Restart()
	node.AwaitReady()
	desk := shellOf(t, node, "desk").withToken()
	desk.says(0, "order show S1", "exempt", "each, group Desk 7 (cancel newest)")
	desk.says(0, "order buy 20k XYZ 20.04 --id B1", "cancelled")
	desk.says(0, "order buy 9k XYZ 20.04 --id B2 --group none --ioc", "cancelled")
	shellOf(t, node, "trader2").says(0, "order buy 20k XYZ 20.04 --id B3 --ioc", "filled")

	report := func(name string, columns ...string) string {
		return reportColumns(t, mustRunNybx(t, "", "report", name, "--redis", redis.URL), columns...)
	}
	trail := report("trail", "event", "client_order_id", "side", "mtv", "each", "ioc", "group", "stp", "cause")
	for _, want := range []string{
		"accepted S1 exempt 10000 true  Desk 7 newest \n", "cancelled B1 buy 10000   Desk 7 newest self_trade\n", "cancelled B2 buy 9000  true   ioc\n",
	} {
		if !strings.Contains(trail, want) {
			t.Errorf("the trail has no %q:\n%s", want, trail)
		}
	}
	if got := report("clearing", "shares", "sell_short", "sell_short_exempt"); got != "20000 true true" {
		t.Errorf("the clearing file has %q", got)
	}
	mustRunNybx(t, "", "audit", "--redis", redis.URL)
}

func TestATranscriptShowsTheTermsAndWhyTheyCancelled(t *testing.T) {
	t.Parallel()
	const market = "symbol XYZ\nquote ARCA 500@20.00 500@20.05\n"
	got := strings.Join(strings.Fields(mustRunNybx(t, market+`order B1 buy 50k@20.04 mtv=10k each group=A
order S1 sell short exempt 9k@20.01 ioc
order S2 sell 20k@20.01 group=A stp=oldest until=10m`, "run", "-")), " ")
	for _, want := range []string{
		"MTV 10,000 each, group A", "S1 exempt 9,000 @ 20.01 IOC", "cancel S1 9,000 immediate or cancel",
		"until 10:10:00, group A (cancel oldest)", "cancel B1 50,000 self-trade prevention",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}
