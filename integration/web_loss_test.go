package integration

import (
	"strings"
	"testing"

	"nybx/market"
)

func webLoss(t *testing.T, browser chromium) {
	x := startExchange(t, "")
	x.must(x.enter("trader1", orderBody{ClientID: "<b>gone</b>", Side: market.Buy, Shares: 9000, Price: quietBid}))
	x.redis.Must("del", "nybx:{main}:open")
	waitUntil(t, "the hold", func() bool { return strings.Contains(x.nodes[0].Output(), "trading is held") && x.nodes[0].Ready() })

	operator, trader := openTab(t, browser, x.nodes[0].URL), openTab(t, browser, x.nodes[0].URL)
	operator.signIn("operator", harnessPassword)
	trader.signIn("trader1", harnessPassword)
	trader.await("#banners", "TRADING HELD: XYZ")
	operator.press("Reconcile…")
	operator.await("dialog .callout", "nybx:{main}:open has been deleted")
	operator.await("#loss-table", "trader1 (<b>gone</b>): buy 9,000 XYZ")
	operator.press("Acknowledge…")
	operator.await("dialog.question h2", "Acknowledge loss 1")
	operator.press("Resume trading")
	trader.awaitAll("#banners p")
	operator.await("#trail", "0 open orders cancelled")
}
