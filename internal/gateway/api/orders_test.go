package api

import (
	"encoding/csv"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

func ids(orders []wire.Order) []engine.ClientID {
	return convert(orders, func(o wire.Order) engine.ClientID { return o.ClientID })
}

func TestBlocksCrossAndABustCorrectsEveryRecord(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	buyer, seller := v.login("trader1"), v.login("trader2")
	buyer.enter("lit", "buy", 100, "20.05")
	v.Until("the sweep to fill", func() bool { return ok[wire.Order](buyer, "GET /orders/lit", "").Status == engine.Filled })
	buyer.enter("=B1", "BUY", 50_000, "20.04", `"mtv":25000`, `"account":"@home"`)
	sold := ok[wire.Order](seller, "POST /orders", `{"Client_Order_ID":"S1","symbol":"xyz","side":"Sell_Short","shares":30000,"price":"20.01","capacity":"PRINCIPAL","peg":null}`)
	equal(t, "the sale", fmt.Sprint(sold.Side, sold.Capacity, sold.Status, sold.Venues), fmt.Sprint(market.SellShort, engine.Principal, engine.Filled, "[{NYBX 30,000 20.025}]"))
	bought := ok[wire.Order](buyer, "GET /orders/=B1", "")
	equal(t, "left and MTV", []market.Shares{bought.Left, bought.MTV}, []market.Shares{20_000, 20_000})

	lastSales := func() string {
		sales := ok[wire.Tape](seller, "GET /tape?symbol=xyz", "").LastSales[0]
		return fmt.Sprint(sales.Consolidated.Price, " ", sales.Consolidated.Market, ", ", sales.DisplayBook)
	}
	equal(t, "last sales", lastSales(), "20.025 N.X, 20.05")
	operator := v.login("operator")
	operator.refused("POST /admin/trades/1/bust", `{"reason":"x"}`, "404 not_found", "not one of today's dark trades")
	operator.refused("POST /admin/trades/2/bust", `{"reason":" "}`, "400 invalid reason", "needs a reason")
	operator.must("POST /admin/trades/2/bust", `{"reason":"trader2 erred"}`)
	operator.refused("POST /admin/trades/2/bust", `{"reason":"x"}`, "409 too_late", "already busted")
	equal(t, "last sales after the bust", lastSales(), "20.05 N, 20.05")
	equal(t, "the correction", ok[wire.Tape](seller, "GET /tape?limit=1", "").Prints[0].Busts, 2)

	rows, err := csv.NewReader(strings.NewReader(buyer.call("GET /fills.csv", "").body)).ReadAll()
	equal(t, "the CSV's error", err, nil)
	equal(t, "the CSV", convert(rows, func(row []string) string { return row[0] + "," + strings.Join(row[2:], ",") }), []string{
		"seq,kind,order_id,client_order_id,account,symbol,side,shares,price,value,venue,trade,corrects",
		"2,fill,trader1-1,lit,,XYZ,buy,100,20.05,2005.00,NYSE,,",
		"4,fill,trader1-2,'=B1,'@home,XYZ,buy,30000,20.025,600750.00,NYBX,2,",
		"5,bust,trader1-2,'=B1,'@home,XYZ,buy,-30000,20.025,-600750.00,NYBX,2,4",
	})
	for _, path := range []string{"orders", "reports", "fills", "fills.csv", "tape", "quotes"} {
		if body := buyer.call("GET /"+path, "").body; strings.Contains(body, "trader2") || strings.Contains(body, "FIRM-B") {
			t.Errorf("/%s names the contra party: %s", path, body)
		}
	}
}

func TestRetriesTakeEffectOnce(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	trader := v.login("trader1")
	body, got := order("B1", "buy", 50_000, "20.04", `"mtv":20000`), make(chan int, 8)
	var retries sync.WaitGroup
	for range cap(got) {
		retries.Go(func() { got <- trader.call("POST /orders", body).status })
	}
	retries.Wait()
	count := map[int]int{}
	for range cap(got) {
		count[<-got]++
	}
	equal(t, "statuses", count, map[int]int{http.StatusOK: 7, http.StatusCreated: 1})
	for _, other := range []string{
		order("B1", "buy", 60_000, "20.04", `"mtv":20000`), order("B1", "buy", 50_000, "20.04", `"mtv":20000`, `"account":"other"`),
		order("B1", "buy", 50_000, "20.04", `"mtv":20000`, `"capacity":"principal"`),
	} {
		trader.refused("POST /orders", other, "409 duplicate_id client_order_id", "already been used")
	}

	replace := `{"client_order_id":"B2","shares":40000,"mtv":30000}`
	first := ok[wire.Order](trader, "PATCH /orders/B1", replace)
	equal(t, "a repeated replace", ok[wire.Order](trader, "PATCH /orders/B1", replace), first)
	trader.refused("PATCH /orders/B1", `{"client_order_id":"B2","shares":45000}`, "409 duplicate_id client_order_id", "B2")
	trader.refused("PATCH /orders/B1", `{"client_order_id":"B2","mtv":35000}`, "409 duplicate_id client_order_id", "B2")
	trader.refused("PATCH /orders/B2", `{"client_order_id":"B1","price":"20.03"}`, "409 duplicate_id client_order_id", "B1")
	v.login("trader2").enter("S1", "sell", 30_000, "20.01")
	equal(t, "the MTV in a repeat after a fill", ok[wire.Order](trader, "PATCH /orders/B1", replace).MTV, 10_000)

	cancelled := ok[wire.Order](trader, "DELETE /orders/B2", "")
	equal(t, "a repeated cancel", ok[wire.Order](trader, "DELETE /orders/B2", ""), cancelled)
	equal(t, "a repeated order", ok[wire.Order](trader, "POST /orders", body), cancelled)
	equal(t, "the orders", ids(ok[wire.Orders](trader, "GET /orders", "").Orders), []engine.ClientID{"B2"})
}

func TestReplaceChangesOnlyWhatItNames(t *testing.T) {
	t.Parallel()
	trader := start(t, setup{}).login("trader1")
	trader.enter("P", "buy", 5000, "20.04", `"peg":"primary"`, `"offset":"0.01"`, `"mtv":1000`, `"restricted":true`, `"expiry":"2100-01-01T00:00:00Z"`)
	terms := func(o wire.Order) string {
		return fmt.Sprint(o.Shares, o.Limit, o.WorkingPrice, o.MTV, o.Restricted, o.Peg, o.Offset, o.Expiry != 0)
	}
	equal(t, "new shares", terms(ok[wire.Order](trader, "PATCH /orders/P", `{"client_order_id":"P","shares":6000,"mtv":null}`)), "6,000 20.04 20.01 1,000 true primary 0.01 true")
	equal(t, "all taken off", terms(ok[wire.Order](trader, "PATCH /orders/P", `{"mtv":0,"restricted":false,"peg":"none","offset":"0","expiry":""}`)), "6,000 20.04 20.04 0 false  0.00 false")
	trader.refused("PATCH /orders/P", `{}`, "400 invalid", "at least one term")
	trader.refused("PATCH /orders/P", `{"symbol":"ABC","shares":100}`, "400 invalid symbol", "cannot change the symbol")
	trader.refused("PATCH /orders/Q", `{"shares":100}`, "404 unknown_order", `"Q"`)
}

func TestClientIDsAreFreeTextInEveryRoute(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	trader, operator := v.login("trader1"), v.login("operator")
	byPath := func(id string) string { return strings.ReplaceAll(url.PathEscape(id), ".", "%2E") }
	byQuery := func(id string) string { return "-?client_order_id=" + url.QueryEscape(id) }
	for _, id := range []string{"a/b", "a//b", "/", "a/", ".", "..", "../../admin", "-", "<b>&\"'", "100%", "%2F", "a b+c?d#e", " ", "注文", "{x}", strings.Repeat("x", 64)} {
		want := trader.enter(id, "buy", 100, "19.00")
		for _, name := range []string{byPath(id), byQuery(id)} {
			for _, got := range []wire.Order{
				ok[wire.Order](trader, "GET /orders/"+name, ""), ok[wire.Order](trader, "PATCH /orders/"+name, `{"shares":200}`),
				ok[wire.Why](operator, "GET /admin/users/trader1/why/"+name, "").Order,
			} {
				equal(t, name, fmt.Sprint(got.ID, got.ClientID), fmt.Sprint(want.ID, id))
			}
		}
		equal(t, "cancel by path", ok[wire.Order](trader, "DELETE /orders/"+byPath(id), "").ID, want.ID)
		equal(t, "cancel by query", ok[wire.Order](trader, "DELETE /orders/"+byQuery(id), "").ID, want.ID)
	}
}

func TestAMistakenCancelCancelsNothing(t *testing.T) {
	t.Parallel()
	trader := start(t, setup{Options: twoSymbols}).login("trader1")
	trader.enter("a/b", "buy", 100, "19.00")
	trader.must("POST /orders", strings.Replace(order("other", "buy", 100, "19.00"), "XYZ", "ABC", 1))
	trader.refused("DELETE /orders/a//b", "", "400 invalid", "percent-encode")
	trader.refused("DELETE /orders/x/..", "", "400 invalid", "percent-encode")
	trader.refused("DELETE /orders/", "", "400 invalid client_order_id", "required")
	trader.refused("DELETE /orders?client_order_id=x", "", "400 invalid client_order_id", "this route takes symbol")
	trader.refused("DELETE /orders?symbol=", "", "400 invalid symbol", "symbol")
	trader.refused("DELETE /orders?side=short", "", "400 invalid side", "every kind of sale")
	trader.refused("DELETE /orders?side=", "", "400 invalid side", "must be buy")
	trader.refused("DELETE /orders?basket=", "", "400 invalid basket", "leave it out")
	equal(t, "on the other side", ok[wire.Cancelled](trader, "DELETE /orders?symbol=abc&side=sell", "").Cancelled, 0)
	trader.refused("DELETE /orders?symbol=NOPE", "", "422 unknown_symbol symbol", "NOPE")
	trader.refused("DELETE /orders", `{"client_order_id":"x"}`, "400 invalid", "takes no body")
	trader.refused("DELETE /orders/a%2Fb?client_order_id=x", "", "400 invalid client_order_id", "named twice")
	equal(t, "in one symbol", ok[wire.Cancelled](trader, "DELETE /orders?symbol=abc", "").Cancelled, 1)
	equal(t, "what is left", ids(ok[wire.Orders](trader, "GET /orders?status=open", "").Orders), []engine.ClientID{"a/b"})
}

func TestErrorsNameTheCauseAndTheField(t *testing.T) {
	t.Parallel()
	trader := start(t, setup{}).login("trader1")
	with := func(from, to string) string { return strings.Replace(order("X", "buy", 1000, "20.00"), from, to, 1) }
	plus := func(member string) string { return order("X", "buy", 1000, "20.00", member) }
	for _, c := range [][3]string{
		{"", "400 invalid", "empty"},
		{"side=buy", "400 invalid", "not JSON"},
		{"[]", "400 invalid", "must be a JSON object"},
		{"null", "400 invalid", "must be a JSON object"},
		{plus(`"mtv":100`) + "{}", "400 invalid", "not JSON"},
		{with(`"X"`, "\"\xff\""), "400 invalid", "not UTF-8"},
		{plus(`"account":"` + strings.Repeat("x", maxBody) + `"`), "413 too_large", "64 KiB"},
		{plus(`"mvt":500`), "400 invalid mvt", "the fields are client_order_id, symbol"},
		{plus(`"PRICE":"21.00"`), "400 invalid price", "twice"},
		{with(`"side":"buy",`, ""), "400 invalid side", "required"},
		{with(`,"price":"20.00"`, ""), "400 invalid price", "no market orders"},
		{with(`"20.00"`, "20.00"), "400 invalid price", `a string such as "20.05"`},
		{with("20.00", "1e999999999"), "400 invalid price", "not a decimal number"},
		{with("20.00", "20.005"), "400 invalid price", "not a multiple of $0.01"},
		{with("20.00", "-1"), "400 invalid price", "above zero"},
		{with("1000", `"1000"`), "400 invalid shares", "whole number"},
		{with("1000", "1e999999999"), "400 invalid shares", "whole number"},
		{with("1000", "99"), "400 invalid shares", "round lot"},
		{with("1000", "9223372036854775807"), "400 invalid shares", "3,000,000"},
		{with("buy", "hold"), "400 invalid side", "buy, sell, short or exempt"},
		{with(`"buy"`, "1"), "400 invalid side", "must be a string"},
		{with("XYZ", "NOPE"), "422 unknown_symbol symbol", "NYSE-listed"},
		{with("XYZ", "<x>"), "400 invalid symbol", "letters and digits"},
		{with(`"X"`, `""`), "400 invalid client_order_id", "required"},
		{with(`"X"`, `"a\nb"`), "400 invalid client_order_id", "control characters"},
		{with(`"X"`, `"`+strings.Repeat("x", 65)+`"`), "400 invalid client_order_id", "64 bytes"},
		{plus(`"mtv":2000`), "400 invalid mtv", "above the order's"},
		{plus(`"peg":"last"`), "400 invalid peg", "mid, primary or market"},
		{plus(`"offset":"a"`), "400 invalid offset", "offset: "},
		{plus(`"restricted":"yes"`), "400 invalid restricted", "true or false"},
		{plus(`"expiry":"15:30"`), "400 invalid expiry", "2026-01-02T15:04:05Z"},
		{plus(`"expiry":"1970-01-01T00:00:00Z"`), "400 invalid expiry", "has passed"},
		{plus(`"capacity":"own"`), "400 invalid capacity", "agency"},
	} {
		trader.refused("POST /orders", c[0], c[1], c[2])
	}
	for _, c := range [][3]string{
		{"GET /orders?limit=0", "400 invalid limit", "1 to 10000"},
		{"GET /orders?after=-1", "400 invalid after", "whole number"},
		{"GET /orders?status=done", "400 invalid status", "all, open or closed"},
		{"GET /orders?limit=1&limit=2", "400 invalid limit", "twice"},
		{"GET /orders?%zz", "400 invalid", "cannot be read"},
		{"GET /quotes?symbol=XYZ", "400 invalid symbol", "takes none"},
		{"GET /fills?after=9999", "409 unknown_cursor", "past the newest"},
		{"PUT /orders", "405 method_not_allowed", "POST or GET or DELETE"},
		{"GET /nothing", "404 not_found", "openapi.yaml"},
	} {
		trader.refused(c[0], "", c[1], c[2])
	}
	equal(t, "orders", len(ok[wire.Orders](trader, "GET /orders", "").Orders), 0)
	equal(t, "the first rejection", ok[wire.Reports](trader, "GET /reports", "").Reports[0].Refusal.Term, "price")
	trader.with("Content-Type", "application/x-www-form-urlencoded").must("POST /orders", "\ufeff"+with("", ""))
}

func TestLimitsOfEachUser(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	equal(t, "the largest block", v.login("trader1").enter("big", "buy", market.MaxShares, "20.10", `"mtv":3000000`).Status, engine.New)

	small := v.login("small")
	small.refused("POST /orders", order("a", "buy", 10_100, "1.00"), "422 over_limit shares", "10,000 an order")
	small.refused("POST /orders", order("a", "buy", 6000, "19.00"), "422 over_limit shares", "$100000.00")
	small.refused("POST /orders", order("a", "buy", 100, "20.26"), "422 over_limit price", "collar")
	small.enter("a", "buy", 100, "1.00")
	small.enter("b", "sell", 100, "99.00")
	small.refused("POST /orders", order("c", "buy", 100, "1.00"), "422 over_limit", "2 open orders")
	small.refused("PATCH /orders/a", `{"shares":20000}`, "422 over_limit shares", "10,000 an order")

	broker := v.login("broker")
	broker.refused("POST /orders", order("a", "buy", 100, "19.00", `"capacity":"principal"`), "403 forbidden capacity", "agency orders only")
	equal(t, "a broker's capacity", broker.enter("a", "buy", 100, "19.00").Capacity, "agency")

	slow, entered := v.login("slow"), 0
	v.Until("the rate to be passed", func() bool {
		a := slow.call("POST /orders", order(fmt.Sprint(entered), "buy", 100, "19.00"))
		if a.status == http.StatusCreated {
			entered++
		}
		return a.status == http.StatusTooManyRequests && a.header.Get("Retry-After") == "1"
	})
	equal(t, "cancel all, over the rate", ok[wire.Cancelled](slow, "DELETE /orders", "").Cancelled, entered)
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(order("B1", "buy", 100, "20.05", `"peg":"mid"`, `"expiry":"2026-01-02T15:04:05Z"`)))
	f.Add([]byte(`{"fills":[{"shares":1e9,"price":{}}],"fills":null}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, request := range []any{new(wire.NewOrder), new(wire.Replacement), new(wire.Settlement)} {
			err := decode(body, request)
			if refusal, refused := errors.AsType[*wire.Error](err); err != nil && (!refused || refusal.Code != engine.Invalid || len(refusal.Reason) > 1000) {
				t.Fatalf("%q gave %#v", body, err)
			}
		}
	})
}
