package integration

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"nybx/integration/nybxtest"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/testbin"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

func TestLotsRestrictionsAndTheHaltOfAllOutlastAKill(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "sizes: [{symbols: [XYZ], lot: 1, block: 200}]")
	node := x.nodes[0]
	operator := shellOf(t, node, "operator").withToken()

	// The Display Book offers 10 shares and ARCA 5, none of which would count in lots of 100.
	x.must(x.enter("trader1", orderBody{ClientID: "sweep", Symbol: "XYZ", Side: market.Buy, Shares: 10, Price: quietOffer}))
	x.awaitFilled("trader1", "sweep")

	operator.says(0, "admin bands xyz 19.00 20.01", "XYZ: bands 19.00 to 20.01; short-sale test off.")
	operator.says(1, "admin bands XYZ 21 19", "is above the upper")
	operator.says(0, "admin short-sale-test XYZ on", "bands 19.00 to 20.01; short-sale test on.")
	operator.says(2, "admin halt --all", "--all needs --reason")
	operator.says(0, "admin halt --all --reason breaker", "Every symbol is halted.")
	operator.says(0, "admin block trader2 --reason runaway")
	operator.says(0, "admin unblock trader2")

	editConfig(t, x.config, "symbols: [XYZ]\n", "symbols: [XYZ, NEW]\n", "block: 200}", "block: 300}, {symbols: [NEW], lot: 40}")
	operator.says(0, "admin reload", "symbols added: NEW", "new sizes from the next day: XYZ")
	operator.says(0, "admin halt NEW --reason news", "its own halt (news), the halt of every symbol (breaker)")
	trader := node.Login("trader1")
	waitUntil(t, "NEW to be quoted in lots of 40", func() bool {
		var m engine.Market
		trader.Must(http.MethodGet, "/quotes/NEW", nil, &m)
		return m.Lot == 40 && m.Quote.Bid.Shares == 400
	})
	if m := x.quote(); m.Block != 200 {
		t.Errorf("a reload changed the block to %s during the day", m.Block)
	}
	x.must(x.enter("trader1", restingBlock("buyer", "XYZ", market.Buy)))
	x.must(x.enter("trader2", restingBlock("seller", "XYZ", market.Sell)))

	node.Kill()
	node.Restart()
	node.AwaitReady()
	operator = shellOf(t, node, "operator").withToken()
	operator.says(0, "admin quote", "XYZ: lot 1, bands 19.00 to 20.01, short-sale test, the halt of every symbol (breaker)")
	operator.says(0, "admin status", "All halted     breaker")
	operator.says(0, "admin resume --all --reason over", "Still halted or delisted one by one: NEW.")
	waitUntil(t, "XYZ to open", func() bool { return x.quote().State == engine.Trading })
	if buyer := x.order("trader1", "buyer"); buyer.Filled != 0 {
		t.Errorf("%s shares traded above the upper band", buyer.Filled)
	}
	operator.says(0, "admin bands XYZ off", "bands off; short-sale test on.")
	x.awaitFilled("trader1", "buyer")
	operator.says(0, "admin audit", "halt_all", "breaker", "resume_all", "runaway", "restrict_refused")
	mustRunNybx(t, "", "audit", "--config", x.config)
}

func TestPartitionsDivideGrossLimitsAndHaltTogether(t *testing.T) {
	t.Parallel()
	config := writeServeConfig(t, "redis: {url: %q}\nfix: {listen: \"127.0.0.1:0\"}\n"+
		"partitions: [{name: a, symbols: [ACME], gross_percent: 75}, {name: b, symbols: [XYZ], gross_percent: 25}]", testredis.Start(t).URL)
	editConfig(t, config, "[{firm: FIRM-A}, {firm: FIRM-B}]", "[{firm: FIRM-A, limits: {gross: 8m}}, {firm: FIRM-B, sponsor: FIRM-A}]",
		"firm: FIRM-A, password", "firm: FIRM-A, limits: {gross: 4.8m}, password")
	a, b := joinExchange(t, config, "a", "ACME"), joinExchange(t, config, "b", "XYZ")
	node := b.nodes[0]
	operator, trader := shellOf(t, node, "operator"), node.Login("trader1")

	var order wire.Order
	trader.Must(http.MethodPost, "/orders", restingBlock("first", "XYZ", market.Buy), &order)
	var session wire.Session
	trader.Must(http.MethodGet, "/session", nil, &session)
	if want := (wire.GrossUse{Limit: "1200000.00", Open: "1001000.00", Filled: "0.00", Near: true}); *session.Gross != want || !strings.Contains(order.Warning, "$1200000.00") {
		t.Errorf("the session has %+v, and the order's warning is %q", session.Gross, order.Warning)
	}
	if _, answer := trader.Call(http.MethodPatch, "/orders/first", map[string]int{"shares": 60_000}); !strings.Contains(answer, "over_limit") {
		t.Errorf("a replace past the limit got %s", answer)
	}
	a.must(a.enter("trader1", restingBlock("elsewhere", "ACME", market.Buy)))

	sponsored := fixtest.New(t, fixtest.V44, "trader2", harnessPassword).Dial(node.FIX).Reset()
	sponsored.Expect("35=A")
	sponsored.Send("35=D|38=50000|110=50000|11=over|" + fixBuy).Expect("150=8|103=3|58~a gross limit that you share")
	sponsored.Send("35=D|38=40000|110=40000|11=near|" + fixBuy).Expect("150=0|58~is nearly used")
	operator.says(0, "admin status", "firm FIRM-A has used 80% or more", "user trader1 has used 80% or more")
	operator.says(0, "admin gross", "1,001,000", "1,200,000", "2,000,000")

	editConfig(t, config, ", gross_percent: 75", "", ", gross_percent: 25", "")
	node.hangUp("the config is reloaded")
	sponsored.Send("35=D|38=50000|110=50000|11=halves|" + fixBuy).Expect("150=0")

	operator.says(0, "admin halt --all --reason breaker", "in partition a is halted", "in partition b is halted")
	if state := a.quote().State; state != engine.Halted {
		t.Errorf("the other partition's symbol is %s", state)
	}
	a.nodes[0].Stop()
	operator.says(1, "admin resume --all --reason over", "in partition b is lifted", "partition a did not resume")
}

func TestTheDemoAndTheSandboxTakeLots(t *testing.T) {
	t.Parallel()
	trader := startDemo(t, "--lots", "xyz=10").Login("trader1")
	trader.Must(http.MethodPost, "/orders", orderBody{ClientID: "ten", Symbol: "XYZ", Side: market.Buy, Shares: 10, Price: quietBid}, nil)

	config := writeServeConfig(t, "symbols: [XYZ]\nsizes: [{symbols: [XYZ], lot: 40, block: 400}]")
	x := nybxtest.StartProgram(t, testbin.Nybx(t), "--password", harnessPassword, "--config", config)
	x.Play("symbol XYZ", "dbk D1 sell 40@20.05")
	var m engine.Market
	if x.Login("trader1").Must(http.MethodGet, "/quotes/XYZ", nil, &m); m.Lot != 40 || m.Block != 400 || m.NBBO.Offer != quietOffer {
		t.Errorf("the sandbox's market is %+v", m)
	}
}

func TestAReleasedDisplayBookTradesUnderLotsAndAnOperatorsBands(t *testing.T) {
	t.Parallel()
	testbin.EachRelease(t, func(t *testing.T, release string) {
		x := startExchange(t, fmt.Sprintf("sizes: [{symbols: [XYZ], lot: 10}]\nplugins: {displaybook: [{name: released, path: %q, args: [plugin, displaybook]}]}", release))
		shellOf(t, x.nodes[0], "operator").says(0, "admin bands XYZ 19 21")
		x.must(x.enter("trader1", orderBody{ClientID: "sweep", Symbol: "XYZ", Side: market.Buy, Shares: 300, Price: quietOffer}))
		x.awaitFilled("trader1", "sweep")
		if m, log := x.quote(), x.nodes[0].Output(); m.Bands.Upper != 21*market.Dollar || !strings.Contains(log, "did not take a round lot") {
			t.Errorf("the bands are %s, and the log says:\n%s", m.Bands, log)
		}
	})
}

func webControls(t *testing.T, browser chromium) {
	config := writeServeConfig(t, "redis: {url: %q}\nsymbols: [XYZ, ACME]\nsizes: [{symbols: [XYZ], lot: 40}]", testredis.Start(t).URL)
	editConfig(t, config, "firm: FIRM-A, password", "firm: FIRM-A, limits: {gross: 1000}, password")
	node := joinExchange(t, config, "main", "XYZ").nodes[0]
	operator, trader := signedIn(t, browser, node.URL, "operator"), signedIn(t, browser, node.URL, "trader1")

	trader.await("#market-rules", "Lot 40")
	trader.fill("#ticket [name=shares]", "39")
	trader.fill("#ticket [name=price]", "20.01\r")
	trader.await("#ticket", "An order is at least 40 shares.")
	trader.fill("#ticket [name=shares]", "40\r")
	trader.await("#news", "$800.40 of your gross limit of $1000.00")
	operator.await("#service", "User trader1 has used 80% or more of its gross limit")
	operator.press("Gross limits")
	operator.await("dialog", "$800.40 open")
	operator.press("Close")

	operator.press("Bands…")
	operator.confirm("Price bands for XYZ", "19 21.5", "Set bands")
	operator.press("Short-sale test…")
	operator.confirm("Turn the short-sale test on in XYZ?", "", "Turn on")
	trader.await("#market-rules", "Bands 19.00 to 21.50 · Short-sale test on")

	operator.press("Halt all…")
	operator.confirm("Halt every symbol?", "<b>breaker</b>", "Halt all")
	trader.await("#banners", "Reason: <b>breaker</b>")
	operator.press("Halt… ACME")
	operator.fill("dialog input", "news")
	operator.confirm("Halt ACME?", "", "Halt")
	operator.press("Resume all…")
	operator.confirm("Resume every symbol?", "over", "Resume all")
	operator.await("dialog", "Still halted or delisted one by one: ACME.")
	operator.await("#banners", "HALTED: ACME Reason: news.")
	trader.awaitAll("#banners p")

	editConfig(t, config, "[XYZ, ACME]", "[XYZ, ACME, CRUX]")
	node.Login("operator").Must(http.MethodPost, "/admin/reload", nil, nil)
	trader.await("#ticket [name=symbol]", "CRUX")
}
