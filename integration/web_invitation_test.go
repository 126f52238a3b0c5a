package integration

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// A web trader and a FIX client firm up. The invitations come while the trader types, and outlast a reload.
func webInvitations(t *testing.T, browser chromium) {
	x := startWebSandbox(t)
	p := signedIn(t, browser, x.URL, "trader1")
	p.expectFailures("400", "409", "422", "503")
	for _, id := range []string{"first", "second", "third"} {
		x.enter("trader1", id+" XYZ buy 50000 20.04 conditional=true")
	}
	p.shortcut("b")
	p.keys("12")
	seller := x.DialFIX("trader2")
	seller.Send("35=D|11=C|55=XYZ|54=2|38=150000|40=2|44=20.01|8002=0")
	seller.Expect("150=0", "150=4|8005=5")
	p.awaitAll(".invitation", "Buy 50,000 XYZ at 20.04 20 s", "second", "third")
	p.keys("00")
	if typed := inPage[string](p, "() => document.activeElement.value"); typed != "1200" {
		t.Errorf("the field with the focus holds %q", typed)
	}
	if title := p.title(); !strings.Contains(title, "3 invitations: 20 s") {
		t.Errorf("the tab's title is %q", title)
	}
	seller.Send("35=D|11=F|55=XYZ|54=2|38=150000|40=2|44=20.01|8002=1|23=C")
	seller.Expect("11=F|150=0")

	p.do(chromedp.Reload())
	x.Play("time +5s")
	p.awaitAll(".invitation", "15 s first", "second", "third")
	p.shortcut("i")
	p.keys("100\r")
	p.await(".invitation .problem", "block size")
	p.screenshot("invitations")

	// The invitations stay within reach of a trader who is being asked something else, and a firm-up is no answer to that.
	p.shortcut("b")
	p.keys("500k\t19.90\r")
	p.await("dialog .invitation", "first")
	p.click(".invitation input") // An invitation that has ended stays while the pointer is on it.
	p.fill(".invitation input", "30k\r")
	seller.Expect("11=F|32=30000|31=20.025")
	p.await(".invitation", "Firmed up")
	p.await("#tape-table", "N.X")
	if sent := p.line.ordersSent(); len(sent) != 0 {
		t.Fatalf("sent unconfirmed: %q", sent)
	}
	p.press("Go back")
	p.await("#desk > #invitations", "second")

	p.shortcut("i")
	p.shortcut("n")
	p.await("#score", "30% of 2")
	x.Play("time +15s")
	p.await("#news", "The invitation for third lapsed")
	seller.Expect("11=F|150=4|14=30000")
	p.awaitAll(".invitation")

	// After a reset this order has the exchange's id that the first had.
	x.Reset()
	x.Play(quotedXYZ)
	x.enter("trader1", "again XYZ buy 50000 20.04 conditional=true")
	x.enter("trader2", "contra XYZ sell 50000 20.01 conditional=true")
	p.awaitAll(".invitation", "20 s again")
}
