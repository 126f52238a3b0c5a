package integration

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

var screenshots = flag.String("screenshots", "", "a folder in which the tests of the page's layout save what they see")

func (p *tab) resize(width, height int64) {
	p.t.Helper()
	p.do(chromedp.EmulateViewport(width, height))
}

func (p *tab) screenshot(name string) {
	p.t.Helper()
	if *screenshots == "" {
		return
	}
	picture, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
	if err == nil {
		err = os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o600)
	}
	if err != nil {
		p.t.Fatal(err)
	}
}

// inView counts the elements that match and that can be seen from top to bottom without scrolling.
func (p *tab) inView(selector string) int {
	p.t.Helper()
	return inPage[int](p, `(selector) => [...document.querySelectorAll(selector)].filter((element) => {
		const { left, top, bottom } = element.getBoundingClientRect();
		return [top + 2, bottom - 2].every((y) => element.contains(document.elementFromPoint(left + 4, y)));
	}).length`, selector)
}

// checkApart fails if the words of any two elements that match overlap, or if any of the panels scrolls sideways.
func (p *tab) checkApart(selector, panels string) {
	p.t.Helper()
	faults := inPage[[]string](p, `(selector, panels) => {
		const words = [...document.querySelectorAll(selector)].filter((element) => element.textContent).map((element) => {
			const range = new Range();
			range.selectNodeContents(element);
			return [element.textContent, range.getBoundingClientRect()];
		});
		const meet = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
		return [
			...words.flatMap(([text, box], i) => words.slice(0, i).filter(([, other]) => meet(box, other)).map(([other]) => text + " lies on " + other)),
			...[...document.querySelectorAll(panels)].filter((panel) => panel.scrollWidth > panel.clientWidth).map((panel) => (panel.id || panel.tagName) + " is too wide"),
		];
	}`, selector, panels)
	if len(faults) > 0 {
		p.t.Errorf("%q", faults)
	}
}

func webTraderLayout(t *testing.T, browser chromium) {
	x := startWebSandbox(t)
	p := signedIn(t, browser, x.URL, "trader1")
	p.expectFailures("422")
	p.resize(1366, 650)
	x.enter("trader1", "block-1 XYZ buy 900000 20.04 account=PENSION-7")
	for i := range 4 {
		x.enter("trader2", fmt.Sprintf("sale%d XYZ sell %d 20.01", i, 45000+i*100))
		x.Play("time +3s")
	}
	for i, price := range []string{"19.50", "19.99", "20.00", "20.01", "20.02", "20.02", "20.03"} {
		x.enter("trader1", fmt.Sprintf("W-0000000%d XYZ buy 120000 %s mtv=100000", i, price))
	}
	x.enter("trader1", "offer XYZ sell 50000 20.08")
	p.await("#orders-total", "9 open")
	labels := inPage[[]string](p, `() => [...document.querySelectorAll("#chart .label")].map((label) => label.textContent)`)
	for _, want := range []string{"Buy 719.4k", "Buy 240k", "↓ Buy 120k at 19.50", "Sell 50k"} {
		if !slices.Contains(labels, want) {
			t.Errorf("the chart's labels are %q, want %q among them", labels, want)
		}
	}

	p.shortcut("b")
	p.keys("5k" + kb.Tab + "30" + kb.Enter)
	p.confirm("Buy 5,000 XYZ at 30.00?", "", "Enter order")
	p.await("#ticket [data-for=price]", "past your collar")
	p.screenshot("trader-1366")
	if rows, refusal := p.inView("#orders tbody tr"), p.inView("#ticket [data-for=price], #ticket-outcome, #ticket .primary"); rows < 8 || refusal != 3 {
		t.Errorf("%d orders are in view, and %d of the reason, the outcome and the button", rows, refusal)
	}
	const words, panels = "#chart text, #nbbo :is(dt, dd)", "html, main, .panel > .table-frame, #quotes"
	p.press("By symbol")
	p.awaitRows("#positions", "XYZ 180,600")
	p.checkApart(words, panels)

	// A term that is folded away is named, and a problem with one unfolds it.
	p.resize(1440, 900)
	p.click("#ticket summary")
	p.fill("#ticket [name=account]", "FUND-1")
	p.await("#ticket summary", "Account FUND-1")
	p.checkApart(words, panels)
	p.screenshot("trader-1440")
	p.click("#ticket summary")

	p.resize(390, 844)
	p.click("#top h1")
	p.screenshot("trader-phone")
	if p.inView("#ticket [name=shares], #ticket .primary") != 2 {
		t.Error("on a phone the ticket is not on the first screen")
	}
	p.checkApart(words, panels)
	p.place("Cancel W-00000005")
	p.screenshot("trader-phone-orders")
}

func webOperatorLayout(t *testing.T, browser chromium) {
	x := startWebSandbox(t)
	p := signedIn(t, browser, x.URL, "operator")
	p.resize(1440, 900)
	x.enter("trader1", "block XYZ buy 250000 20.04 account=FUND-1")
	x.enter("trader2", "sale XYZ sell 250000 20.01")
	x.Play("symbol XYZ", "slow")
	p.awaitAll("#nbbo > div", "NYSE slow", "Midpoint", "NYSE slow")
	p.awaitRows("#tape", "1 10:00:00 XYZ 250,000 20.025 N.X")
	p.checkApart("#nbbo :is(dt, dd), #market header > *", "html, main, .panel > .table-frame, #quotes, #plugins")
	p.screenshot("operator-1440")

	p.press("Bust… 250,000")
	p.await("dialog", "Buyer trader1 of FIRM-A, order block, account FUND-1 Seller trader2 of FIRM-B, order sale")
	p.keys(kb.Escape)
	p.await("#trail", "view trade 1")

	p.expectFailures("409", "503")
	x.Reset()
	p.await("#trail", "Nothing yet today")
}
