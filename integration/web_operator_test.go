package integration

import (
	"testing"

	"github.com/chromedp/chromedp/kb"
)

func webOperator(t *testing.T, browser chromium) {
	demo := startDemo(t)
	operator, trader := signedIn(t, browser, demo.URL, "operator"), signedIn(t, browser, demo.URL, "trader1")
	operator.awaitRows("#service", "Partition", "Leading", "Commit", "Has lease", "Redis Answering", "hybrid-2006 Running", "simulated Running")
	webOrder{ID: "<i>block</i>", Side: "buy", Shares: 100_000, Price: "20.04", MTV: 40_000}.enter(demo.Login("trader1"))

	operator.press("Orders trader1")
	operator.press("Why? <i>block</i>")
	operator.await("#look-answer", "Why <i>block</i> of trader1 waits: ")
	operator.keys(kb.Escape)

	operator.press("Halt… XYZ")
	operator.confirm("Halt XYZ?", "", "Halt")
	trader.await("#banners", "HALTED: XYZ")
	if title := trader.title(); title != "Halted: XYZ · NYBX" {
		t.Errorf("the tab's title is %q", title)
	}
	webOrder{ID: "sale", Side: "sell", Shares: 60_000, Price: "20.01"}.enter(demo.Login("trader2"))
	operator.press("Orders XYZ")
	operator.awaitRows("#look-table", "trader1 <i>block</i> XYZ Buy 100,000 0", "trader2 sale XYZ Sell 60,000 0")
	operator.keys(kb.Escape)
	operator.press("Resume… XYZ")
	operator.confirm("Resume XYZ?", "", "Resume")
	trader.awaitAll("#banners p")
	trader.awaitRows("#fills", "60,000 20.025 NYBX")

	operator.await("#tape", "60,000 20.025 N.X")
	operator.press("Find a trade")
	operator.keys("1" + kb.Enter)
	operator.await("dialog h2", "Bust 60,000 XYZ at 20.025?")
	operator.keys(kb.Escape)
	operator.press("Bust… 60,000")
	operator.confirm("Bust 60,000 XYZ at 20.025?", "<b>fat finger</b>", "Bust")
	trader.awaitRows("#fills", "60,000 20.025 Busted")
	trader.awaitRows("#tape", "N.X Bust", "N.X Busted")
	trader.await("#news", "A fill of <i>block</i> was busted")
	trader.awaitRows("#positions", "XYZ 0 – 0")

	operator.press("Block… trader1")
	operator.confirm("Block trader1?", "", "Block")
	operator.await("#users", "trader1 FIRM-A Blocked")
	trader.await("#news", "Cancelled by an operator")

	operator.press("Swap… Display Book")
	operator.confirm("Swap the Display Book?", "", "Swap")
	operator.await("#service", "hybrid-2004 Running")

	operator.await("#trail", "swap")
	for _, action := range []string{"view orders trader1", "why trader1 <i>block</i>", "halt XYZ", "view book XYZ", "resume XYZ", "bust 1 <b>fat finger</b>", "block trader1"} {
		operator.await("#trail tr", "operator "+action)
	}
}

func webVenueTrouble(t *testing.T, browser chromium) {
	x := startSandbox(t)
	x.Play(quotedXYZ, "dbk D1 sell 1000@20.05", "hold")
	operator, trader := signedIn(t, browser, x.URL, "operator"), signedIn(t, browser, x.URL, "trader1")

	trader.shortcut("b")
	trader.keys("800" + kb.Tab + "20.05" + kb.Enter)
	trader.awaitRows("#orders", "Buy 800")
	x.Play("time +2s")
	operator.await("#banners", "LEGS IN DOUBT: 1")
	operator.awaitRows("#legs", "XYZ Buy 800 NYSE")
	operator.press("Settle")
	operator.keys("lots" + kb.Enter)
	operator.await("dialog .problem", "Type fills as")
	operator.fill("dialog input", "300@20.05")
	trader.press("Cancel W-")
	trader.awaitRows("#orders", "Cancelling")
	operator.confirm("Settle a leg in doubt?", "", "Settle")
	trader.awaitRows("#orders", "Cancelled NYSE 300")
	operator.await("#legs", "Every leg is accounted for")

	x.Play("feed off away")
	trader.await("#banners", "STALE DATA: XYZ")
	trader.await("#market.doubtful", "Stale data")
	x.Play("feed on")
	trader.awaitAll("#banners p")
}
