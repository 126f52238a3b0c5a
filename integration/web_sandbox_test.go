package integration

import (
	"testing"

	"github.com/chromedp/chromedp/kb"
)

func webScriptedClock(t *testing.T, browser chromium) {
	x := startSandbox(t)
	p := openTab(t, browser, x.URL)
	p.signIn("trader1", harnessPassword)
	p.await("#link", "Live")
	p.await("#clock", "10:00:00")
	x.Play(quotedXYZ, "time 11:15")
	p.await("#nbbo", "Midpoint 20.025")
	p.await("#clock", "11:15:00")
	p.fill("#ticket [name=expiry]", "11:30")
	p.shortcut("b")
	p.keys("5k" + kb.Tab + "20.03" + kb.Enter)
	p.awaitRows("#orders", "Open")
	x.Play("order S1 sell 1000@20.00", "time 11:30")
	p.awaitRows("#orders", "Expired")
	p.awaitRows("#tape", "11:15:00 XYZ 1,000 20.025")

	// The page's cursors are valid again by the time that it is back, and still it must forget.
	p.expectFailures("503", "409")
	x.Reset()
	x.Play(quotedXYZ, "order S1 sell 9000@20.00")
	for _, id := range []string{"first", "second"} {
		x.Login("trader1").Must("POST", "/orders", webOrder{ID: id, Symbol: "XYZ", Side: "buy", Shares: 2000, Price: "20.03"}, nil)
	}
	p.awaitRows("#orders", "second", "first")
	p.awaitRows("#tape", "10:00:00 XYZ 2,000", "10:00:00 XYZ 2,000")
	p.await("#clock", "10:00:00")
}
