package integration

import (
	"testing"

	"github.com/chromedp/chromedp/kb"
)

func webMoreTerms(t *testing.T, browser chromium) {
	p := signedIn(t, browser, startDemo(t).URL, "trader1")
	p.expectFailures("400")
	choose := func(name, value string) {
		inPage[bool](p, `(name, value) => {
			const form = document.querySelector("dialog[open] form") ?? document.querySelector("#ticket");
			form.elements[name].value = value;
			return form.dispatchEvent(new Event("input"));
		}`, name, value)
	}
	enter := func(id, sharesLimitMTV string) {
		p.fill("#ticket [name=client_order_id]", id)
		p.fill("#ticket [name=shares]", sharesLimitMTV+kb.Enter)
	}
	p.awaitAll("#ticket summary", "Group trader1")

	choose("each", "yes")
	enter("block", "50k"+kb.Tab+"20.03")
	p.await("#ticket [data-for=each]", "needs an MTV")
	p.fill("#ticket [name=mtv]", "10k"+kb.Enter)
	p.awaitRows("#orders", "block XYZ Buy 50,000 0 50,000 20.03 20.03 E 10,000")
	p.press("block")
	p.await("dialog", "MTV 10,000, on each fill Peg None Expires At the close Group trader1")
	p.keys(kb.Escape)

	// The trader's own orders do not cross, so this one finds nothing.
	choose("each", "")
	choose("side", "exempt")
	choose("ioc", "yes")
	enter("own", "20k"+kb.Tab+"20.02")
	p.awaitRows("#orders", "own XYZ Exempt 20,000 0 0 20.02 – – – IOC Cancelled", "block")
	p.await("#news", "own was cancelled with 20,000 shares unfilled. Immediate or cancel")

	// An empty field is no group, whatever the default.
	p.fill("#ticket [name=group]", kb.Backspace)
	enter("crosses", "20k")
	p.awaitRows("#orders", "crosses XYZ Exempt 20,000 20,000", "own", "block XYZ Buy 50,000 20,000")

	p.press("Replace block")
	choose("stp", "newest")
	choose("each", "")
	p.keys(kb.Enter)
	p.awaitRows("#orders", "crosses", "own", "20.03 20.03 10,000")
	p.press("block~")
	p.await("dialog", "Group trader1 (cancel newest)")
	p.keys(kb.Escape)

	choose("ioc", "")
	choose("side", "buy")
	choose("invite", "yes")
	enter("firm", "20k")
	p.await("#orders tr", "firm XYZ Buy 20,000 0 20,000 20.02 20.02 – – Invites Open")
	choose("invite", "")
	choose("conditional", "yes")
	p.await("#ticket .primary", "Conditional: Buy XYZ")
	enter("maybe", "20k")
	p.await("#orders tr", "maybe XYZ Buy 20,000 0 20,000 20.02 20.02 – – Conditional Open")
}
