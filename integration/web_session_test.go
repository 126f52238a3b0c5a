package integration

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"nybx/internal/testkit/testredis"
)

func webRestart(t *testing.T, browser chromium) {
	demo := startDemo(t, "--redis", testredis.Start(t).URL)
	p, own, other := signedIn(t, browser, demo.URL, "trader1"), demo.Login("trader1"), demo.Login("trader2")
	p.expectFailures("502", "net::ERR_")
	webOrder{ID: "block", Side: "buy", Shares: 100_000, Price: "20.04"}.enter(own)
	webOrder{ID: "before", Side: "sell", Shares: 10_000, Price: "20.01"}.enter(other)
	p.awaitRows("#fills", "10,000")
	p.shortcut("s")
	p.keys("5k" + kb.Tab + "20.20")

	// The line stays cut until the next trades are done, so the page can only learn of them by its cursors.
	p.line.set(lineCut)
	demo.Kill()
	p.await("#banners", "CONNECTION LOST")
	p.await("#market-state", "Not live")
	p.keys(kb.Enter)
	p.await("#ticket-outcome", "Not sent")
	demo.Restart()
	demo.AwaitReady()
	webOrder{ID: "meanwhile", Side: "sell", Shares: 20_000, Price: "20.01"}.enter(other)
	webOrder{ID: "another gateway", Side: "buy", Shares: 700, Price: "19.50"}.enter(own)
	p.line.set(lineSound)

	p.await("#link", "Live")
	p.awaitAll("#banners p")
	p.awaitRows("#fills", "Buy 20,000 20.025", "Buy 10,000 20.025")
	p.awaitRows("#tape", "20,000 20.025 N.X", "10,000 20.025 N.X")
	p.awaitRows("#positions", "XYZ 30,000 20.025 0")
	p.keys(kb.Enter)
	p.awaitRows("#orders", "Sell 5,000 0 5,000 20.20", "another gateway", "block XYZ Buy 100,000 30,000")
}

func webIdle(t *testing.T, browser chromium) {
	server := startSandbox(t, "--config", writeTemp(t, "nybx.yaml", "sessions: {idle: 2s}")).URL
	p := openTab(t, browser, server)
	// On a slow machine the session may end while the page is still loading the day.
	p.expectFailures("401")
	p.signIn("trader1", harnessPassword)
	p.await("#gate-notice", "You were signed out")
	p.awaitAll("#desk")
	waitUntil(t, "the server to end the session", func() bool {
		return !strings.Contains(inPage[string](p, `async () => (await fetch("api/v1/session")).text()`), "trader1")
	})
}
