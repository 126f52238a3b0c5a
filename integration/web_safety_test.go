package integration

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func webSevenTabs(t *testing.T, browser chromium) {
	x := startWebSandbox(t)
	first := signedIn(t, browser, x.URL, "trader1")
	tabs := []*tab{first}
	for range 6 {
		next := first.another()
		next.await("#link", "Live")
		tabs = append(tabs, next)
	}
	waitUntil(t, "one stream for all tabs", func() bool { return first.line.streams.Load() == 1 })

	x.enter("trader1", "block XYZ buy 100000 20.04")
	x.enter("trader2", "sale XYZ sell 30000 20.01")
	for _, p := range tabs {
		p.awaitRows("#fills", "Buy 30,000 20.025")
	}

	// The last tab holds the stream. When it closes, the others miss nothing and count nothing twice.
	tabs[6].close()
	x.enter("trader2", "more XYZ sell 20000 20.01")
	for _, p := range tabs[:6] {
		p.awaitRows("#positions", "XYZ 50,000 20.025 0")
	}
	first.press("Cancel block")
	tabs[3].awaitRows("#orders", "Cancelled")
	waitUntil(t, "one stream again", func() bool { return first.line.streams.Load() == 1 })

	// Tabs that pass a silent stream among themselves must not take that for life.
	first.line.set(lineMutesStreams)
	for _, p := range tabs[:6] {
		p.await("#banners", "CONNECTION LOST")
	}
}

func webLiveMeansReachable(t *testing.T, browser chromium) {
	p := signedIn(t, browser, startWebSandbox(t).URL, "trader1")
	p.expectFailures("net::ERR_")
	// As other pages of the same server would, these take the browser's five other connections.
	inPage[bool](p, `async () => {
		window.others = new AbortController();
		window.streams = await Promise.all([1, 2, 3, 4, 5].map(() => fetch("api/v1/events", { signal: others.signal, cache: "no-store" })));
		return true;
	}`)
	p.await("#banners", "REQUESTS ARE NOT GETTING THROUGH")
	p.awaitAll("#link", "Offline")
	inPage[bool](p, `() => { others.abort(); return true; }`)
	p.await("#link", "Live")
	p.awaitAll("#banners p")
}

func webRowsHoldStill(t *testing.T, browser chromium) {
	x := startWebSandbox(t)
	p, own := signedIn(t, browser, x.URL, "trader1"), x.Login("trader1")
	x.enter("trader1", "keep XYZ buy 1000 19.90", "aimed XYZ buy 2000 19.90", "leaves XYZ buy 3000 19.90")
	p.awaitRows("#orders", "leaves", "aimed", "keep")
	p.click("#orders-filter [value=open]")

	// An order arrives, the one above leaves the list, a banner goes up and a notice shows.
	aimX, aimY := p.place("Cancel aimed")
	p.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, aimX, aimY))
	x.enter("trader1", "arrives XYZ buy 4000 20.04")
	x.enter("trader2", "sale XYZ sell 1000 20.01")
	own.Must(http.MethodDelete, "/orders/leaves", nil, nil)
	x.Play("halt")
	p.await("#banners", "HALTED")
	p.awaitRows("#orders", "Cancelled", "aimed", "keep", "arrives")
	p.await("#orders th.actions", "Held")
	p.do(chromedp.MouseClickXY(aimX, aimY))
	p.awaitRows("#orders", "Cancelled", "aimed XYZ Buy 2,000 0 0", "keep XYZ Buy 1,000 0 1,000", "arrives XYZ Buy 4,000 1,000 3,000")
	p.pointAway()
	p.awaitRows("#orders", "arrives", "keep")

	// The focus holds them too.
	p.shortcut("o")
	p.keys(kb.ArrowDown + kb.ArrowDown + kb.ArrowRight + kb.ArrowRight)
	x.enter("trader1", "later XYZ buy 5000 19.90")
	p.awaitRows("#orders", "arrives", "keep", "later")
	p.keys(kb.Enter)
	p.awaitRows("#orders", "later", "arrives")

	// A finger gives no warning, so a press that comes just as the rows move does nothing.
	inPage[bool](p, `() => {
		const rows = document.querySelector("#orders tbody");
		const tap = () => rows.querySelector(".actions button:last-child").dispatchEvent(new MouseEvent("click", { detail: 1 }));
		const watcher = new MutationObserver(() => { watcher.disconnect(); tap(); });
		watcher.observe(rows, { childList: true });
		return true;
	}`)
	x.enter("trader1", "last XYZ buy 6000 19.90")
	p.await("#news", "The rows moved as you pressed")
	p.awaitRows("#orders", "last XYZ Buy 6,000 0 6,000", "later", "arrives")
}

func webLimitStaysWithItsSymbol(t *testing.T, browser chromium) {
	p := signedIn(t, browser, startWebSandbox(t).URL, "trader1")
	p.shortcut("s")
	p.keys("10k" + kb.Tab + "19.99" + kb.Tab + kb.Tab + kb.Tab + "m")
	p.await("#ticket .primary", "Sell 10,000 XYZ at 19.99")
	p.press("CRUX")
	p.awaitAll("#ticket .primary", "Sell CRUX")
	if left := inPage[string](p, `() => ["price", "peg", "offset"].map((name) => ticket.elements[name].value).join("")`); left != "" {
		t.Errorf("the limit and the peg hold %q in another symbol", left)
	}

	p.fill("#ticket [name=price]", "11.36"+kb.Tab+kb.Tab+kb.Tab+"m")
	p.press("Sell 10,000 CRUX at 11.36")
	p.awaitAll("dialog .callout", "Far-off limit: 11.36 is 63.82% below the best bid of 31.40, and the peg would follow")
	p.keys(kb.Escape)
	p.awaitAll("dialog")
	if sent := p.line.ordersSent(); len(sent) != 0 {
		t.Errorf("sent unconfirmed: %q", sent)
	}

	// A midpoint between ticks is rounded to the side that pays less.
	for _, c := range []struct{ side, place, want string }{
		{"s", "#bid", "31.40"}, {"s", "#midpoint", "31.43"}, {"b", "#midpoint", "31.42"}, {"b", "#away td.quote + td.quote", "31.45"},
	} {
		p.shortcut(c.side)
		p.click(c.place)
		p.awaitAll("#ticket [name=price]", c.want)
	}
}

func webBustAndBlock(t *testing.T, browser chromium) {
	x := startWebSandbox(t)
	p, operator := signedIn(t, browser, x.URL, "trader1"), x.Login("operator")
	x.enter("trader1", "block XYZ buy 100000 20.04")
	x.enter("trader2", "sale XYZ sell 45000 20.01")
	x.Play("bust")
	p.awaitRows("#orders", "block XYZ Buy 100,000 0 55,000 20.04 20.04 – – – Open, 45k busted")
	p.awaitRows("#positions", "XYZ 0 – 0 – 0 –")
	p.press("Replace block")
	p.await("#replace-standing", "Open: 0 filled, 45,000 busted, 55,000 left")
	p.keys(kb.Escape)

	operator.Must(http.MethodPost, "/admin/users/trader1/block", nil, nil)
	p.await("#banners", "YOU ARE BLOCKED")
	p.do(chromedp.Reload())
	p.await("#banners", "YOU ARE BLOCKED")
	operator.Must(http.MethodPost, "/admin/users/trader1/unblock", nil, nil)
	p.awaitAll("#banners p")
}

func webFillsAreAnnouncedAndSummed(t *testing.T, browser chromium) {
	x := startWebSandbox(t)
	p := signedIn(t, browser, x.URL, "trader1")
	inPage[bool](p, `() => {
		const start = OscillatorNode.prototype.start;
		window.notes = [];
		OscillatorNode.prototype.start = function (when) { notes.push(this.frequency.value); start.call(this, when); };
		return true;
	}`)
	notes := func() int { return inPage[int](p, `() => notes.length`) }

	p.press("Sound on")
	x.enter("trader2", "sale XYZ sell 30000 20.04")
	x.enter("trader1", "block XYZ buy 30000 20.04")
	p.await("#news", "Bought 30,000 XYZ at 20.04 on NYBX. block has 30,000 filled, 0 left.")
	if title := p.title(); title != "(1) Bought 30,000 XYZ at 20.04 · NYBX" || notes() != 0 {
		t.Errorf("with the sound off, the title is %q and %d notes were played", title, notes())
	}
	p.press("Sound off")
	if title := p.title(); title != "NYBX" {
		t.Errorf("after a press, the title is %q", title)
	}

	// The market moves between an order's arrival and its fill.
	x.enter("trader1", "out XYZ short 10000 20.03", "crux CRUX sell 7000 31.40")
	x.Play("symbol XYZ", "quote ARCA 500@20.03 500@20.05")
	x.enter("trader2", "rest CRUX buy 7000 31.44", "takes XYZ buy 10000 20.04")
	waitUntil(t, "the fill's chime", func() bool { return inPage[bool](p, `() => notes.join().includes("660,880")`) })
	want := []string{"CRUX 0 – 7,000 31.425 −7,000 0.0", "XYZ 30,000 20.04 10,000 20.04 +20,000 +3.7"}
	p.awaitRows("#positions", want...)
	p.do(chromedp.Reload())
	p.awaitRows("#positions", want...)
}

func webBlotter(t *testing.T, browser chromium) {
	x := startWebSandbox(t)
	p := signedIn(t, browser, x.URL, "trader1")
	x.enter("trader1", "low XYZ buy 9000 19.90 account=FUND-1", "inside XYZ buy 20000 20.01 basket=roll", "big XYZ buy 100000 20.04 mtv=60000",
		"high CRUX short 700 31.50 basket=roll", "near CRUX sell 3000 31.42")
	p.awaitAll("#orders td.why", "For a buyer", "Offer below limit", "For 60,000 at once", "Midpoint above limit", "Bid above limit")
	p.await("#orders tbody tr:last-child", "FUND-1")
	x.Play("bands 19.00 20.03")
	p.await("#orders tr", "big XYZ Buy 100,000 0 100,000 20.04 20.03")
	x.Play("symbol XYZ", "quote BATS 100@19.95 100@19.98", "symbol CRUX", "halt")
	p.awaitAll("#orders td.why", "Halted", "Halted", "Market crossed", "Market crossed", "Market crossed")

	for _, order := range []string{"high near low inside big", "big inside low near high", "near high big inside low"} {
		p.press("Sort by Left")
		p.awaitAll("#orders td.link", strings.Fields(order)...)
	}

	open := 5
	for _, c := range []struct {
		field, keys string
		gone        []string
	}{{"basket", "r", []string{"inside", "high"}}, {"side", "s", []string{"near"}}, {"symbol", "x", []string{"low", "big"}}} {
		p.shortcut("c")
		inPage[bool](p, `(name) => { document.querySelector("#cancel").elements[name].focus(); return true; }`, c.field)
		p.keys(c.keys)
		p.await("#cancel-count", fmt.Sprintf("covers %d of your %d", len(c.gone), open))
		p.confirm("Cancel these open orders?", "", "Cancel these")
		open -= len(c.gone)
		p.await("#orders-total", fmt.Sprintf("%d open", open))
		if closed := p.texts("#orders .closed .link"); slices.ContainsFunc(c.gone, func(id string) bool { return !slices.Contains(closed, id) }) {
			t.Errorf("after a cancel by %s, %q are closed; want %q among them", c.field, closed, c.gone)
		}
	}
}
