//go:build unix

package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	fixwire "nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/market"
	"nybx/plugins/host"
)

// releasedDay is a day with all that the first release can store. Its requests are written out, as that release's clients send them.
type releasedDay struct {
	*exchange
	checkQueue func()
	fix        *fixtest.Client
	fixAck     fixtest.Message
	loggedOut  string
	crossed    wire.Order
}

// restingKinds are trader1's orders in ACME, of 10,000 shares each. The buyers are all below the sellers.
var restingKinds = map[engine.ClientID]string{
	"limit":       `"side": "buy", "price": "20.01", "capacity": "principal", "account": "Büro 7"`,
	"mtv":         `"side": "buy", "price": "20.01", "mtv": 8000`,
	"restricted":  `"side": "buy", "price": "20.02", "mtv": 5000, "restricted": true`,
	"mid-peg":     `"side": "buy", "price": "20.04", "peg": "mid"`,
	"primary-peg": `"side": "buy", "price": "20.04", "peg": "primary", "offset": "0.01"`,
	"capped-peg":  `"side": "buy", "price": "20.02", "peg": "market"`,
	"short":       `"side": "short", "price": "20.04"`,
	"seller":      `"side": "sell", "price": "20.03", "capacity": "riskless_principal"`,
}

func orderJSON(id engine.ClientID, symbol market.Symbol, shares market.Shares, terms string) json.RawMessage {
	return fmt.Appendf(nil, `{"client_order_id": %q, "symbol": %q, "shares": %d, %s}`, id, symbol, shares, terms)
}

func (d *releasedDay) send(user engine.UserID, method, path string, body any) (order wire.Order) {
	d.t.Helper()
	d.must(d.try(user, method, path, body, &order))
	return order
}

func (d *releasedDay) post(user engine.UserID, order json.RawMessage) wire.Order {
	d.t.Helper()
	return d.send(user, http.MethodPost, "/orders", order)
}

func (d *releasedDay) operate(path, body string) {
	d.t.Helper()
	loggedIn{d.t, d.nodes[0].URL, d.tokens["operator"]}.Must(http.MethodPost, "/admin"+path, json.RawMessage(body), nil)
}

func (d *releasedDay) refused(token string, order json.RawMessage, want string) {
	d.t.Helper()
	if status, answer := (loggedIn{d.t, d.nodes[0].URL, token}).Call(http.MethodPost, "/orders", order); status/100 != 4 || !strings.Contains(answer, want) {
		d.t.Errorf("%s got %d %s, want a refusal with %q", order, status, answer, want)
	}
}

// sweep fills a buyer on the Display Book, away and in the dark.
func (d *releasedDay) sweep(id engine.ClientID) {
	d.t.Helper()
	d.post("trader2", orderJSON(id, "XYZ", 500, `"side": "sell", "price": "20.06"`))
	d.post("trader1", orderJSON(id, "XYZ", 2000, `"side": "buy", "price": "20.06", "mtv": 2000`))
	if venues := d.awaitFilled("trader1", id).Venues; len(venues) != 3 {
		d.t.Fatalf("the sweep's fills are %+v", venues)
	}
}

const crossingBuy, crossingSell = `"side": "buy", "price": "20.04"`, `"side": "sell", "price": "20.01"`

func playReleasedDay(x *exchange) *releasedDay {
	x.t.Helper()
	d, node := &releasedDay{exchange: x}, x.nodes[0]
	x.tokens["trader3"] = node.Login("trader3").Token
	gone := node.Login("trader1")
	gone.Must(http.MethodPost, "/logout", nil, nil)
	d.loggedOut = gone.Token
	x.must(x.swap(host.DisplayBook, "hybrid-2004"))
	x.awaitOpen(node)

	// These are prints 1 and 2.
	for _, id := range []engine.ClientID{"busted", "crossed"} {
		d.crossed = d.post("trader1", orderJSON(id, "XYZ", 10_000, crossingBuy))
		d.post("trader2", orderJSON(id, "XYZ", 10_000, crossingSell))
	}
	d.operate("/trades/1/bust", `{"reason": "clearly erroneous"}`)
	d.sweep("sweep")
	d.checkQueue = x.queueTwoBlocks()

	d.post("trader1", orderJSON("part-filled", "ACME", 16_000, `"side": "buy", "price": "20.02", "mtv": 5000`))
	d.post("trader2", orderJSON("part", "ACME", 6000, crossingSell))
	for id, terms := range restingKinds {
		d.post("trader1", orderJSON(id, "ACME", 10_000, terms))
	}
	lastSecond, err := json.Marshal(market.TimeOf(time.Now()).Date().AddDays(1).At(0).Add(-time.Second))
	x.must(err)
	d.post("trader1", orderJSON("expiring", "ACME", 10_000, `"side": "buy", "price": "20.01", "expiry": `+string(lastSecond)))
	d.post("trader1", orderJSON("first-id", "ACME", 5000, `"side": "buy", "price": "19.50"`))
	d.send("trader1", http.MethodPatch, "/orders/first-id", json.RawMessage(`{"client_order_id": "replaced", "shares": 10000, "price": "20.01"}`))
	d.post("trader1", orderJSON("cancelled", "ACME", 5000, `"side": "buy", "price": "19.50"`))
	d.send("trader1", http.MethodDelete, "/orders/cancelled", nil)

	d.fix = fixtest.New(x.t, fixtest.V44, "trader2", harnessPassword)
	d.fixAck = d.fix.Dial(node.FIX).Logon().Send("35=D|11=over-fix|21=1|55=BOLT|54=2|40=2|44=20.01|38=10000").Expect("35=A", "150=0")
	d.post("trader3", orderJSON("sponsored", "CRUX", 5000, `"side": "buy", "price": "20.01"`))
	d.operate("/symbols/BOLT/halt", "{}")
	d.operate("/symbols/CRUX/delist", "{}")
	d.operate("/users/trader3/block", "{}")
	return d
}

// tradeOn uses each thing that the day left.
func (d *releasedDay) tradeOn() {
	t, node := d.t, d.nodes[0]
	t.Helper()
	if name := d.plugin(host.DisplayBook).Name; name != "hybrid-2004" {
		t.Errorf("the Display Book is %s, not the operator's choice", name)
	}
	if retry := d.post("trader1", orderJSON("crossed", "XYZ", 10_000, crossingBuy)); retry.ID != d.crossed.ID || retry.Status != engine.Filled {
		t.Errorf("a retry of order %s gave %+v", d.crossed.ID, retry)
	}
	d.refused(d.tokens["trader1"], orderJSON("cancelled", "XYZ", 700, crossingBuy), "duplicate")
	d.refused(d.tokens["trader1"], orderJSON("delisted", "CRUX", 700, crossingBuy), "unknown_symbol")
	d.refused(d.tokens["trader3"], orderJSON("blocked", "XYZ", 700, crossingBuy), "blocked")
	d.refused(d.loggedOut, orderJSON("logged-out", "XYZ", 700, crossingBuy), "unauthorized")

	d.operate("/trades/2/bust", `{"reason": "clearly erroneous"}`)
	if order := d.order("trader1", "crossed"); order.Busted != 10_000 {
		t.Errorf("after its bust the order is %+v", order)
	}
	d.checkQueue()
	d.sweep("second-sweep")

	d.post("trader2", orderJSON("to-all-buyers", "ACME", 90_000, crossingSell))
	d.post("trader2", orderJSON("from-all-sellers", "ACME", 20_000, crossingBuy))
	for _, id := range slices.AppendSeq([]engine.ClientID{"part-filled", "expiring", "replaced"}, maps.Keys(restingKinds)) {
		d.awaitFilled("trader1", id)
	}

	// The session goes on from its numbers, can have the released binary's report again, and hears of its order.
	next := d.fix.Seen[len(d.fix.Seen)-1].Seq() + 1
	d.fix.Dial(node.FIX).Logon().Expect(fmt.Sprintf("35=A|34=%d", next))
	d.fix.Send("35=2|7=2|16=2").Expect("34=2|43=Y|150=0|17=" + d.fixAck.Get(fixwire.ExecID) + "|37=" + d.fixAck.Get(fixwire.OrderID))
	if order := d.post("trader1", orderJSON("after-halt", "BOLT", 10_000, crossingBuy)); order.Filled > 0 {
		t.Errorf("a halted symbol traded: %+v", order)
	}
	d.operate("/symbols/BOLT/resume", "{}")
	d.fix.Expect("11=over-fix|39=2|32=10000|31=20.025")
}
