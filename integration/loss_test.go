//go:build unix

package integration

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testbin"
	"nybx/market"
)

// The blocks of shell commands in docs/recovery.md, in their order.
const (
	takeBackup = iota
	placeBackup
	reportRestore
)

// follow runs a block of commands from the manual.
func (x *exchange) follow(block int) {
	x.t.Helper()
	testbin.Need(x.t, "redis-cli")
	manual, err := os.ReadFile("../docs/recovery.md")
	x.must(err)
	commands := regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(manual), -1)[block][1]
	cmd := exec.CommandContext(x.t.Context(), "sh", "-ec", commands)
	cmd.Env = append(os.Environ(), "REDIS="+x.redis.URL, "DIR="+x.redis.Dir, "BACKUP="+filepath.Join(filepath.Dir(x.config), "backup.rdb"))
	if output, err := cmd.CombinedOutput(); err != nil {
		x.t.Fatalf("%s%v\n%s", commands, err, output)
	}
}

// crossBlocks makes one dark trade, and returns its print's number.
func (x *exchange) crossBlocks(id engine.ClientID) engine.Cursor {
	x.t.Helper()
	block := orderBody{ClientID: id + "-buy", Side: market.Buy, Shares: 20_000, MTV: 20_000, Price: quietBid + 2*market.Cent}
	x.must(x.enter("trader1", block))
	block.ClientID, block.Side = id+"-sell", market.Sell
	x.must(x.enter("trader2", block))
	x.awaitFilled("trader2", block.ClientID)
	return x.quote().LastSale.Seq
}

// awaitHold signs everyone in again at a node, once it holds trading.
func (x *exchange) awaitHold(p *nodeProcess) (operator shell) {
	x.t.Helper()
	waitUntil(x.t, "the hold", func() bool {
		_, figures, _ := httpCall(http.MethodGet, p.URL+"/metrics", "", nil)
		return strings.Contains(string(figures), "\nnybx_trading_held 1\n")
	})
	for user := range x.tokens {
		x.tokens[user] = p.Login(string(user)).Token
	}
	return shellOf(x.t, p, "operator").with("NYBX_TOKEN=" + x.tokens["operator"])
}

func TestLossOfAllDataWhileEverythingIsDown(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	x.must(x.enter("trader1", orderBody{ClientID: "sweeper", Side: market.Buy, Shares: 500, Price: quietOffer}))
	x.awaitFilled("trader1", "sweeper")
	printed := x.crossBlocks("lost")
	x.must(x.try("operator", http.MethodPost, "/admin/users/trader2/block", nil, new(wire.Cancelled)))
	x.must(x.try("operator", http.MethodPost, "/admin/symbols/XYZ/halt", nil, new(engine.Market)))
	x.nodes[0].Kill()
	x.redis.Must("flushall")
	x.redis.Restart()
	x.nodes[0].Restart()

	operator := x.awaitHold(x.nodes[0])
	operator.says(0, "admin status", "trading is held", "nybx admin loss")
	operator.says(0, "admin loss", "batches 1 to", "It was halted when last seen", "was blocked when last seen", "were published and are gone",
		"20,000 XYZ at 20.02, bought by trader1-2 (lost-buy)", "(sweeper). It filled 500 at 20.05.", "nybx admin acknowledge 1")

	// The hold passes to a node that never saw the loss.
	x.config = writeServeConfig(t, "redis: {url: %q}\nsymbols: [XYZ]", x.redis.URL)
	next := x.addNode()
	x.nodes[0].Stop()
	operator = x.awaitHold(next)
	if err := x.enter("trader1", orderBody{ClientID: "early", Side: market.Buy, Shares: 100, Price: quietBid}); err == nil || !strings.Contains(err.Error(), "trading is held") {
		t.Errorf("an order during the hold: %v", err)
	}
	operator.says(0, "admin acknowledge 1", "The hold is lifted.")
	if state := x.quote().State; state != engine.Halted {
		t.Errorf("XYZ is %s", state)
	}
	operator.says(0, "admin resume XYZ")
	operator.says(0, "admin unblock trader2")
	if again := x.crossBlocks("after"); again <= printed {
		t.Errorf("print %d follows print %d", again, printed)
	}
	mustRunNybx(t, "", "audit", "--redis", x.redis.URL)
}

func TestBackupAndRestore(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	x.crossBlocks("kept")
	x.must(x.enter("trader1", orderBody{ClientID: "withdrawn", Side: market.Buy, Shares: 9000, Price: quietBid + market.Cent}))
	x.follow(takeBackup)
	x.must(x.cancel("trader1", "withdrawn"))
	printed := x.crossBlocks("lost")

	x.nodes[0].Stop()
	x.redis.Kill()
	x.follow(placeBackup)
	x.redis.Restart()
	x.follow(reportRestore)
	x.nodes[0].Restart()

	operator := x.awaitHold(x.nodes[0])
	operator.says(0, "admin loss", "restored from a backup", "older data", "(lost-buy)", "trader1 (withdrawn): buy 9,000 XYZ")
	if kept := x.order("trader1", "kept-buy"); kept.Status != engine.Filled {
		t.Errorf("an order in the backup is %s", kept.Status)
	}
	operator.says(0, "admin acknowledge 1")
	if withdrawn := x.order("trader1", "withdrawn"); withdrawn.Status != engine.Cancelled {
		t.Errorf("an order that was cancelled after the backup is %s", withdrawn.Status)
	}
	if again := x.crossBlocks("after"); again <= printed {
		t.Errorf("print %d follows print %d", again, printed)
	}
	// The restored Redis is durable again.
	x.redis.Restart()
	x.awaitFilled("trader1", "after-buy")
	mustRunNybx(t, "", "audit", "--redis", x.redis.URL)
}

func TestLossIsReportedByAnOldLeaderThatLooksLate(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	old := x.nodes[0]
	x.follow(takeBackup)
	x.crossBlocks("lost")
	old.Signal(syscall.SIGSTOP)
	x.redis.Kill()
	x.follow(placeBackup)
	x.redis.Restart()

	// This node has a state directory of its own, and goes past the lost batches' numbers.
	x.config, x.nodes = writeServeConfig(t, "redis: {url: %q}\nsymbols: [XYZ]", x.redis.URL), nil
	next := x.addNode()
	for _, id := range []engine.ClientID{"a", "b", "c", "d"} {
		x.crossBlocks(id)
	}
	old.Signal(syscall.SIGCONT)
	waitUntil(t, "the new leader to stop", func() bool { return strings.Contains(next.Output(), "a loss of data has been reported") })
	old.Stop()
	x.awaitHold(next).says(0, "admin loss", "were stored and are gone", "(lost-buy)")
}
