package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func webCrossABlock(t *testing.T, browser chromium) {
	demo := startDemo(t)
	buyer, seller := signedIn(t, browser, demo.URL, "trader1"), signedIn(t, browser, demo.URL, "trader2")
	buyer.await("#nbbo", "20.00 1,500 shares Midpoint 20.025 Spread 0.05 Best offer 20.05")
	buyer.await("#depth", "1,000 20.00 20.05 1,000")
	buyer.awaitRows("#away", "ARCA 500 20.00 20.05 500")

	// An id that is markup stays text, and one that is a path stays an id.
	const markup = `<img src=x onerror=alert(1)>/../&"`
	buyer.fill("#ticket [name=client_order_id]", markup)
	buyer.shortcut("b")
	buyer.keys("73.7k" + kb.Tab + "20.04" + kb.Tab + "41,300")
	buyer.await("#ticket output", "$1,476,948.00")
	buyer.keys(kb.Enter)
	buyer.awaitRows("#orders", markup+" XYZ Buy 73,700 0 73,700 20.04 20.04 41,300 – – Open")

	seller.fill("#ticket [name=client_order_id]", "quiet-sale")
	seller.shortcut("s")
	seller.keys("50,000" + kb.Tab + "20.01" + kb.Tab + "38900" + kb.Enter)
	buyer.awaitRows("#orders", "73,700 50,000 23,700 20.04 20.04 23,700 20.025 – Part filled NYBX 50k")
	seller.awaitRows("#orders", "quiet-sale XYZ Sell 50,000 50,000 0 20.01 – – 20.025 – Filled NYBX 50k")
	for side, trader := range map[string]*tab{"Buy": buyer, "Sell": seller} {
		trader.awaitRows("#fills", "XYZ "+side+" 50,000 20.025 NYBX")
		trader.awaitRows("#tape", "XYZ 50,000 20.025 N.X Buy first")
		trader.await("#market header", "consolidated 20.025 N.X Display Book –")
		trader.awaitAll("#chart .mark:is(.dark, ."+strings.ToLower(side)+")", "", "")
	}

	buyer.press(markup)
	buyer.await("dialog", "Order id "+markup)
	buyer.awaitAll("#desk img:not([src='icon.svg'])")
	buyer.keys(kb.Escape)
	buyer.press("Cancel " + markup)
	buyer.awaitRows("#orders", "Cancelled")
	if csv := inPage[string](buyer, `async () => (await fetch(document.querySelector("#fills-download").href)).text()`); !strings.Contains(csv, "50000,20.025") {
		t.Errorf("the download of fills is %q", csv)
	}

	// A reload brings in the lists as well as the stream.
	secrets := map[*tab][]string{
		buyer:  {"trader1", "FIRM-A", "onerror", `:73700,`, `:41300,`, `"20.04"`},
		seller: {"trader2", "FIRM-B", "quiet-sale", `:38900,`, `"20.01"`},
	}
	for _, trader := range []*tab{buyer, seller} {
		trader.do(chromedp.Reload())
		trader.awaitRows("#fills", "50,000 20.025 NYBX")
	}
	for owner, other := range map[*tab]*tab{buyer: seller, seller: buyer} {
		seen := other.line.answers() + inPage[string](other, `() => document.body.outerHTML`)
		for _, secret := range secrets[owner] {
			if own, leaked := strings.Contains(owner.line.answers(), secret), strings.Contains(seen, secret); !own || leaked {
				t.Errorf("%s: its owner saw it %t, and the other trader %t", secret, own, leaked)
			}
		}
	}
	if cookies := inPage[string](buyer, `() => document.cookie`); cookies != "" {
		t.Errorf("a script can read the cookie %q", cookies)
	}

	buyer.press("Sign out")
	buyer.await("#gate", "Sign in")
	buyer.awaitAll("#desk")
}

func webTicket(t *testing.T, browser chromium) {
	p := openTab(t, browser, startDemo(t).URL)
	p.expectFailures("401", "422", "502")
	p.signIn("trader1", "not the password")
	p.await("#sign-in .problem", "Wrong user or password")
	p.signIn("trader1", harnessPassword)
	p.await("#link", "Live")

	p.shortcut("b")
	p.keys("50.000" + kb.Tab + "20.015" + kb.Enter)
	p.awaitAll("#ticket .problem", "Shares: A point could mean two things", "Limit: The price must be a multiple of $0.01")
	p.awaitAll("[aria-invalid=true]:focus", "50.000")

	// One Enter too many goes back, and the server's own refusal lands beside its field.
	p.keys("500k" + kb.Tab + "30" + kb.Enter)
	p.awaitAll("dialog .callout", "Large order: 500,000 shares, worth $15,000,000.00", "Aggressive price: 30.00 is 49.62% above the best offer of 20.05")
	p.keys(kb.Enter)
	p.awaitAll("dialog")
	if sent := p.line.ordersSent(); len(sent) != 0 {
		t.Fatalf("sent unconfirmed: %q", sent)
	}
	p.keys(kb.Enter)
	p.confirm("Buy 500,000 XYZ at 30.00?", "", "Enter order")
	p.await("#ticket [data-for=price]", "past your collar")

	p.shortcut("b")
	p.keys("1k" + kb.Tab + "20" + kb.ArrowUp)
	p.doubleClick("Buy 1,000 XYZ at 20.01")
	p.await("#ticket-outcome", "Entered: Buy 1,000 XYZ at 20.01")
	p.awaitAll("#ticket .problem")

	p.line.set(lineLosesOrders)
	p.keys("2k" + kb.Enter)
	p.await("#ticket-outcome", "may have entered")
	p.line.set(lineSound)
	p.press("Send again")
	p.await("#ticket-outcome", "Entered: Buy 2,000")

	// With the answer lost, the order's report ends the doubt.
	p.line.set(lineLosesAnswers)
	p.keys("3k" + kb.Enter)
	p.await("#ticket-outcome", "Entered: Buy 3,000")

	p.awaitRows("#orders", "Buy 3,000", "Buy 2,000", "Buy 1,000")
	if sent := p.line.ordersSent(); len(sent) != 5 || sent[2] != sent[3] {
		t.Errorf("want the refused order, 1,000, the same 2,000 twice, and 3,000; sent %q", sent)
	}
}

func webReplaceAndCancel(t *testing.T, browser chromium) {
	demo := startDemo(t)
	p, own, other := signedIn(t, browser, demo.URL, "trader1"), demo.Login("trader1"), demo.Login("trader2")
	webOrder{ID: "block", Side: "buy", Shares: 100_000, Price: "20.03", MTV: 60_000}.enter(own)
	p.press("Replace block")
	p.keys("20.0")

	// A fill while the trader types changes nothing that is typed, and its lower MTV stands.
	webOrder{ID: "sale", Side: "sell", Shares: 70_000, Price: "20.01"}.enter(other)
	p.await("#replace-standing", "70,000 filled, 30,000 left")
	p.keys("4")
	p.awaitAll("#replace [name=price]:focus", "20.04")
	p.keys(kb.Enter)
	p.awaitRows("#orders", "100,000 70,000 30,000 20.04 20.04 30,000 20.025")

	p.expectFailures("400")
	p.press("Replace block~")
	p.fill("#replace [name=shares]", "70k"+kb.Enter)
	p.await("#replace [data-for=shares]", "leaves nothing open")
	p.keys("120k" + kb.Tab + kb.Tab + kb.Backspace + kb.Tab + kb.Tab + "p" + kb.Tab + "+" + kb.Enter)
	p.awaitRows("#orders", "120,000 70,000 50,000 20.04 20.01 – 20.025 Primary +1¢")

	for _, id := range []string{"..", "second", "third"} {
		webOrder{ID: id, Side: "buy", Shares: 1000, Price: "19.90"}.enter(own)
	}
	p.await("#orders-total", "4 open")
	p.do(chromedp.Reload())
	p.awaitRows("#orders", "third", "second", "..", "Primary +1¢")
	p.shortcut("o")
	p.keys(kb.ArrowDown + kb.ArrowDown + kb.ArrowDown + kb.ArrowRight + kb.ArrowRight + kb.Enter)
	p.awaitRows("#orders", "Open", "Open", "Cancelled", "Part filled")
	p.awaitAll("#orders-table:focus", "")

	p.shortcut("c")
	p.confirm("Cancel all your open orders?", "", "Cancel all")
	p.awaitRows("#orders", slices.Repeat([]string{"Cancelled"}, 4)...)
	if _, open := own.Call(http.MethodGet, "/orders?status=open", nil); strings.Contains(open, "order_id") {
		t.Errorf("still open: %s", open)
	}
}

func webBasket(t *testing.T, browser chromium) {
	p := signedIn(t, browser, startDemo(t).URL, "trader1")
	p.expectFailures("400", "502")
	upload := func(text string) {
		file := filepath.Join(t.TempDir(), "basket.csv")
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		p.do(chromedp.SetUploadFiles(chromedp.CSS("#basket-file"), []string{file}))
	}
	p.shortcut("u")
	upload("nothing like a basket\n")
	p.await("#basket-summary", "The file was not read")

	upload("\ufeffID,Symbol,Side,Shares,Price,MTV,Trader\r\n" +
		"<b>one</b>,xyz,Buy,\"50,000\",$20.01,20000,me\r\n" +
		"two,XYZ,hold,100,20,,\r\n" +
		"three,NOPE,buy,100,20,,\r\n" +
		"four,XYZ,buy,100,20.015,,\r\n" +
		",XYZ,sell,300000,20.30,,\r\n")
	p.awaitRows("#basket-table", "2 <b>one</b> XYZ Buy 50,000 20.01 20,000 trader1 Ready", `3 Error Side "hold"`, "Error NOPE is not", "not a multiple of $0.01", "Check Large order")
	p.await("#basket-summary", "2 orders ready, worth $7,090,500.00. 1 to check first. 3 rows with errors left out. Columns ignored: Trader.")
	if sent := p.line.ordersSent(); len(sent) != 0 {
		t.Fatalf("the preview sent %q", sent)
	}

	p.line.set(lineLosesAnswers)
	p.press("Enter 2 orders")
	p.awaitRows("#basket-table", "Unknown", "Error", "Error", "Error", "Check")
	p.await("#basket-summary", "Stopped")
	p.line.set(lineSound)
	p.doubleClick("Enter 2 orders")
	p.await("#basket-summary", "2 orders entered")
	p.awaitRows("#orders", "Sell 300,000", "<b>one</b> XYZ Buy 50,000")
}
