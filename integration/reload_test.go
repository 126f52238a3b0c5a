package integration

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testredis"
	"nybx/market"
	"nybx/plugins/host"
)

const trader1Line = "  - {name: trader1, firm: FIRM-A, password: &password " + harnessPassword + "}\n"

// editConfig replaces each old text with the new one that follows it.
func editConfig(t *testing.T, path string, pairs ...string) {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	text := string(content)
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			t.Fatalf("the config has no %q:\n%s", pair[0], text)
		}
		text = strings.Replace(text, pair[0], pair[1], 1)
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// hangUp sends SIGHUP, and waits for the log to say this once more.
func (p *nodeProcess) hangUp(want string) {
	p.t.Helper()
	before := strings.Count(p.Output(), want)
	p.Signal(syscall.SIGHUP)
	waitUntil(p.t, "the log to say "+want, func() bool { return strings.Count(p.Output(), want) > before })
}

// restingBlock is too large to trade with the quiet market.
func restingBlock(id engine.ClientID, symbol string, side market.Side) orderBody {
	return orderBody{ClientID: id, Symbol: symbol, Side: side, Shares: 50_000, MTV: 50_000, Price: quietBid + 2*market.Cent}
}

// wantCancelled looks in a user's reports for the cancel of an order.
func (u loggedIn) wantCancelled(id engine.ClientID, reason string) {
	u.t.Helper()
	var page struct{ Reports []wire.Report }
	u.Must(http.MethodGet, "/reports", nil, &page)
	if !slices.ContainsFunc(page.Reports, func(r wire.Report) bool {
		return r.Kind == engine.OrderCancelled && r.Order.ClientID == id && r.Order.Filled == 0 && r.Reason == reason
	}) {
		u.t.Errorf("no report says that %s was cancelled because %q: %+v", id, reason, page.Reports)
	}
}

func (u loggedIn) wantSignedOut() {
	u.t.Helper()
	if status, answer := u.Call(http.MethodGet, "/orders", nil); status != http.StatusUnauthorized {
		u.t.Errorf("a token that should have ended got %d %s", status, answer)
	}
}

func TestReloadChangesUsersLimitsAndSymbols(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	node := x.nodes[0]
	stays, leaves, operator := node.Login("trader1"), node.Login("trader2"), shellOf(t, node, "operator").withToken()
	leaves.Must(http.MethodPost, "/orders", restingBlock("left", "XYZ", market.Sell), nil)

	editConfig(t, x.config, "name: trader2", "name: trader3", "[XYZ]", "[XYZ, NEW, NEW]")
	operator.says(1, "admin reload", "nothing has changed", "nybx.yaml:", "NEW is listed twice")
	leaves.Must(http.MethodGet, "/orders/left", nil, nil)

	editConfig(t, x.config, "NEW, NEW]", "NEW]\nlog: {json: true}", "firm: FIRM-A, password", "firm: FIRM-A, limits: {shares: 50000}, password")
	operator.says(0, "admin reload", "users removed: trader2", "users added: trader3", "users changed: trader1", "symbols added: NEW", "needs a restart: log.json")
	leaves.wantSignedOut()
	large := orderBody{ClientID: "large", Symbol: "XYZ", Side: market.Buy, Shares: 50_100, Price: quietBid}
	if _, answer := stays.Call(http.MethodPost, "/orders", large); !strings.Contains(answer, "your limit of 50,000") {
		t.Errorf("an order over the new limit got %s", answer)
	}
	stays.Must(http.MethodPost, "/orders", restingBlock("unmet", "XYZ", market.Buy), nil)
	stays.Must(http.MethodPost, "/orders", restingBlock("new", "NEW", market.Buy), nil)
	node.Login("trader3").Must(http.MethodPost, "/orders", restingBlock("new-seller", "NEW", market.Sell), nil)
	x.awaitFilled("trader1", "new")

	// A supervisor may signal every process of the service.
	book, broker := x.plugin(host.DisplayBook), x.plugin(host.RoutingBroker)
	x.must(syscall.Kill(book.PID, syscall.SIGHUP))
	x.must(syscall.Kill(broker.PID, syscall.SIGHUP))
	editConfig(t, x.config, "name: trader3", "name: trader2", "[XYZ, NEW]", "[NEW]")
	node.hangUp("the config is reloaded")
	stays.wantCancelled("unmet", "XYZ no longer trades here")
	leaves.wantSignedOut()
	node.Login("trader2").wantCancelled("left", "this user may no longer trade")
	stays.Must(http.MethodPost, "/orders", orderBody{ClientID: "sweep", Symbol: "NEW", Side: market.Buy, Shares: 1500, Price: quietOffer}, nil)
	x.awaitFilled("trader1", "sweep")
	if x.plugin(host.DisplayBook).PID != book.PID || x.plugin(host.RoutingBroker).PID != broker.PID {
		t.Error("SIGHUP ended a plugin")
	}
	operator.says(0, "admin audit", "reload_refused", "users removed: trader2", "(SIGHUP)", "symbols removed: XYZ")
	mustRunNybx(t, "", "audit", "--config", x.config)
}

func TestARemovedUserStopsTradingAtATakeoverOrRestart(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	first, second := x.nodes[0], x.addNode()
	second.hangUp("the config is reloaded")

	// Only the leader is reloaded. The standby must not take over with the users that it had.
	editConfig(t, x.config, trader1Line, trader1Line+"  - {name: trader3, firm: FIRM-B, password: *password}\n")
	first.hangUp("the config is reloaded")
	added := first.Login("trader3")
	added.Must(http.MethodPost, "/orders", restingBlock("seller", "XYZ", market.Sell), nil)
	first.Stop()
	second.AwaitReady()
	added.URL = second.URL
	var order wire.Order
	if added.Must(http.MethodGet, "/orders/seller", nil, &order); !order.Status.Open() {
		t.Fatalf("the takeover left the new user's order %s", order.Status)
	}

	// The two would cross as soon as the halt is lifted.
	operator := second.Login("operator")
	operator.Must(http.MethodPost, "/admin/symbols/XYZ/halt", nil, nil)
	x.must(x.enter("trader1", restingBlock("buyer", "XYZ", market.Buy)))
	editConfig(t, x.config, "name: trader3", "name: trader4")
	first.Restart()
	second.Stop()
	first.AwaitReady()
	operator.URL, added.URL = first.URL, first.URL
	operator.Must(http.MethodPost, "/admin/symbols/XYZ/resume", nil, nil)
	if buyer := x.order("trader1", "buyer"); buyer.Filled != 0 {
		t.Errorf("a removed user sold %s shares", buyer.Filled)
	}

	editConfig(t, x.config, "name: trader4", "name: trader3")
	first.Stop()
	first.Restart()
	first.AwaitReady()
	added.wantSignedOut()
	first.Login("trader3").wantCancelled("seller", "this user may no longer trade")
}

// wantRefusedStart runs a node that must exit at once.
func wantRefusedStart(t *testing.T, config, partition string, wants ...string) {
	t.Helper()
	_, stderr, exit := runNybx(t, "", "serve", "--config", config, "--partition", partition, "--http", "127.0.0.1:0")
	for _, want := range wants {
		if exit != 1 || !strings.Contains(stderr, want) {
			t.Errorf("partition %s exited with %d, and did not say %q: %s", partition, exit, want, stderr)
		}
	}
}

func TestSplittingAPartitionStrandsNoOrder(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	const keys = "redis: {url: %q, lease: %s}\npartitions: [%s]"
	const halves = "{name: a, symbols: [ACME]}, {name: b, symbols: [XYZ]}"
	whole := joinExchange(t, writeServeConfig(t, "redis: {url: %q}\nsymbols: [ACME, XYZ]", redis.URL), "main", "XYZ")
	whole.must(whole.enter("trader1", restingBlock("resting", "XYZ", market.Buy)))
	old := whole.nodes[0]

	editConfig(t, whole.config, "symbols: [ACME, XYZ]", fmt.Sprintf("partitions: [%s]", halves))
	old.hangUp("keep {name: main, symbols: []}")
	old.Stop()
	// A short lease makes the refusal quick.
	wantRefusedStart(t, writeServeConfig(t, keys, redis.URL, "500ms", halves), "b", "partition main has not handed over XYZ", "{name: main, symbols: []}")
	a := joinExchange(t, whole.config, "a", "ACME")
	waitUntil(t, "a warning of the partition left open", func() bool { return strings.Contains(a.nodes[0].Output(), "partition main is not in the config") })

	editConfig(t, whole.config, "partitions: [", "partitions: [{name: main, symbols: []}, ")
	old.Restart()
	old.AwaitReady()
	old.Login("trader1").wantCancelled("resting", "XYZ no longer trades here")
	joinExchange(t, whole.config, "b", "XYZ").queueTwoBlocks()()
	mustRunNybx(t, "", "audit", "--config", whole.config, "--partition", "main")
}

func TestTwoConfigsCannotServeOneSymbolOnACluster(t *testing.T) {
	t.Parallel()
	cluster := testredis.StartCluster(t)
	const keys = "redis: {url: %q, cluster: true, lease: %s}\npartitions: [{name: %s, symbols: [%s]}]"
	a := joinExchange(t, writeServeConfig(t, keys, cluster.URL, "3s", "a", "ACME, XYZ"), "a", "XYZ")
	wantRefusedStart(t, writeServeConfig(t, keys, cluster.URL, "500ms", "b", "BOLT, XYZ"), "b", "partition a already serves XYZ", "take it out of a's config")

	b := joinExchange(t, writeServeConfig(t, keys, cluster.URL, "3s", "b", "BOLT"), "b", "XYZ")
	a.must(a.enter("trader1", restingBlock("resting", "XYZ", market.Buy)))
	leader, standby := b.nodes[0], b.addNode()
	editConfig(t, b.config, "BOLT", "BOLT, XYZ")
	leader.hangUp("nothing has changed: partition a already serves XYZ")

	// A standby that has the symbol in its config leads without it, until it is free.
	standby.hangUp("the config is reloaded")
	leader.Stop()
	standby.AwaitReady()
	shellOf(t, standby, "operator").says(0, "admin status", "some symbols do not trade here yet: partition a already serves XYZ")
	trader := standby.Login("trader1")
	listed := func() bool {
		status, _ := trader.Call(http.MethodGet, "/quotes/XYZ", nil)
		return status == http.StatusOK
	}
	if listed() {
		t.Fatal("both partitions serve XYZ")
	}
	editConfig(t, a.config, "ACME, XYZ", "ACME")
	a.nodes[0].hangUp("the config is reloaded")
	waitUntil(t, "XYZ to move", listed)
	a.nodes[0].Login("trader1").wantCancelled("resting", "XYZ no longer trades here")
	b.queueTwoBlocks()()
}
