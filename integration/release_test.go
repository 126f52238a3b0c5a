//go:build unix

package integration

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"nybx/internal/exchange/store"
	"nybx/internal/testkit/testbin"
	"nybx/internal/testkit/testredis"
	"nybx/market"
	"nybx/plugins/host"
)

// releaseConfig has only keys that the first release knows.
const releaseConfig = `
version: 1
redis: {url: %q}
fix: {listen: '127.0.0.1:0'}
symbols: [XYZ, ACME, BOLT, CRUX]
hours: any
market: {play: quiet}
members: [{firm: FIRM-A}, {firm: FIRM-B}, {firm: FUND-C, sponsor: FIRM-A}]
users:
  - {name: trader1, firm: FIRM-A, password: &password ` + harnessPassword + `}
  - {name: trader2, firm: FIRM-B, password: *password}
  - {name: trader3, firm: FUND-C, password: *password}
  - {name: operator, role: operator, password: *password}
`

// startRelease starts Redis, and a released binary that leads. The nodes added later are today's.
func startRelease(t *testing.T, release string) *exchange {
	t.Helper()
	redis := testredis.Start(t, "enable-debug-command local")
	x := newExchange(t, filepath.Join(t.TempDir(), "nybx.yaml"), "main", "XYZ")
	x.must(os.WriteFile(x.config, fmt.Appendf(nil, releaseConfig, redis.URL), 0o600))
	old := startProgram(t, release, nil, "serve", "--config", x.config, "--http", "127.0.0.1:0")
	x.redis, x.nodes = redis, []*nodeProcess{old}
	x.signIn(old)
	return x
}

// The upgrade is the one in the docs: today's binary joins as the standby, and then the released leader stops.
func TestReleasedStateOpensWholeAndTradesOn(t *testing.T) {
	t.Parallel()
	testbin.EachRelease(t, func(t *testing.T, release string) {
		x := startRelease(t, release)
		old, today := x.nodes[0], x.addNode()
		day := playReleasedDay(x)
		answers := x.readAnswers(old)
		old.Stop()
		day.fix.Expect("35=5")
		today.AwaitReady()
		x.nodes = x.nodes[1:]

		x.compareAnswers(answers, today)
		day.tradeOn()
		x.closeOrders()
		mustRunNybx(t, "", "audit", "--config", x.config)
	})
}

func TestReleasedFilesAreWrittenAlikeAndPassTheAudit(t *testing.T) {
	t.Parallel()
	testbin.EachRelease(t, func(t *testing.T, release string) {
		x := startRelease(t, release)
		playReleasedDay(x)
		x.nodes[0].Stop()
		files := shell{t: t}
		var paths []string
		for _, report := range []struct {
			name  string
			parse func(*testing.T, string) any
		}{{"events", parseJSONLines}, {"clearing", parseCSV}} {
			args := []string{"report", report.name, "--config", x.config}
			was, err := exec.Command(release, args...).Output()
			x.must(err)
			// The version in a file's header may rise.
			kept := regexp.MustCompile(`"version":\d+,`).ReplaceAllString(string(was), "")
			checkKept(t, report.name, report.parse(t, kept), report.parse(t, mustRunNybx(t, "", args...)))
			paths = append(paths, files.file(string(was)))
		}
		mustRunNybx(t, "", "audit", "--file", paths[0], "--clearing", paths[1])
	})
}

// Only the venues' records say what became of the legs, and the released binary wrote those.
func TestReleasedRecordOfLegsAnswersForASweep(t *testing.T) {
	t.Parallel()
	testbin.EachRelease(t, func(t *testing.T, release string) {
		x := startRelease(t, release)
		checkQueue := x.queueTwoBlocks()
		trade := x.stallSweep()
		x.nodes[0].Signal(syscall.SIGSTOP)
		trade()
		x.nodes[0].Kill()
		x.nodes = nil
		x.addNode()
		x.awaitFilled("trader1", "sweeper")
		checkQueue()
		x.reconcile()
	})
}

func TestReleasedBinaryRefusesNewerData(t *testing.T) {
	t.Parallel()
	testbin.EachRelease(t, func(t *testing.T, release string) {
		x := startRelease(t, release)
		format := func() int {
			head, _ := x.redis.Must("GET", "nybx:{main}:head").Text()
			number, err := strconv.Atoi(strings.Fields(head)[0])
			x.must(err)
			return number
		}
		x.nodes[0].Stop()
		known := format()
		if known == store.Format {
			t.Skip("this release writes today's format")
		}
		x.nodes = nil
		today := x.addNode()
		x.must(x.enter("trader1", orderBody{ClientID: "newer", Side: market.Buy, Shares: 5000, Price: quietBid}))
		today.Stop()

		before := x.redis.Must("DEBUG", "DIGEST").Val()
		want := fmt.Sprintf("newer release of nybx: it is in format %d, and this release reads up to format %d", store.Format, known)
		for _, command := range []string{"serve --http 127.0.0.1:0", "audit", "report events", "report clearing"} {
			ctx, cancel := context.WithTimeout(t.Context(), harnessPatience)
			cmd := exec.CommandContext(ctx, release, append(strings.Fields(command), "--config", x.config)...)
			if output, err := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() < 1 || !strings.Contains(string(output), want) {
				t.Errorf("nybx %s: %v, want %q in:\n%s", command, err, want, output)
			}
			cancel()
		}
		if x.redis.Must("DEBUG", "DIGEST").Val() != before {
			t.Error("the released binary changed the data that it refused")
		}
	})
}

func TestReleasedPluginsWorkUnderTodaysHost(t *testing.T) {
	t.Parallel()
	testbin.EachRelease(t, func(t *testing.T, release string) {
		for _, role := range []host.Role{host.DisplayBook, host.RoutingBroker} {
			if verdict := mustRunNybx(t, "", "plugin", "check", release, "plugin", string(role)); !strings.Contains(verdict, " 0 failed") {
				t.Errorf("the check of the %s says:\n%s", role, verdict)
			}
		}
		x := startExchange(t, fmt.Sprintf(`
plugins:
  displaybook: [{name: released, path: %[1]q, args: [plugin, displaybook]}]
  broker: [{name: released, path: %[1]q, args: [plugin, broker]}]
`, release))
		stop := x.startLoad()
		x.awaitTrading()
		stop()
		x.reconcile()
	})
}
