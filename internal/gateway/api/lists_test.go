package api

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/nodetest"
	"nybx/market"
)

var twoSymbols = nodetest.Options{Edit: func(c *config.Config) { c.Symbols = []market.Symbol{"XYZ", "ABC"} }}

// allPages follows next to the end of a list.
func allPages[Page, Item any](c caller, line string, open func(Page) ([]Item, uint64)) (all []Item) {
	c.t.Helper()
	for after := ""; ; {
		items, next := open(ok[Page](c, line+after, ""))
		if all = append(all, items...); next == 0 {
			return all
		}
		after = fmt.Sprint("&after=", next)
	}
}

func orderIDs(page wire.Orders) ([]engine.ClientID, uint64) { return ids(page.Orders), page.Next }

func TestOrdersArePagedNewestFirst(t *testing.T) {
	t.Parallel()
	const count = engine.MaxPage + 50
	v := start(t, setup{edit: func(s *Server) { s.scanTime = patience }})
	trader := v.login("trader1")
	v.enterMany(count)
	want := map[string][]engine.ClientID{}
	for n := count; n > 0; n-- {
		id, status := engine.ClientID(fmt.Sprint("many-", n)), "open"
		if n%200 == 1 {
			trader.must("DELETE /orders/"+string(id), "")
			status = "closed"
		}
		want["all"], want[status] = append(want["all"], id), append(want[status], id)
	}
	whole := ok[wire.Orders](trader, "GET /orders", "")
	equal(t, "one page", ids(whole.Orders), want["all"])
	equal(t, "its cursor", whole.Page, wire.Page{Cursor: engine.Cursor(count + len(want["closed"]))})
	for status, limit := range map[string]int{"all": 350, "open": 348, "closed": 2} {
		equal(t, status, allPages(trader, fmt.Sprintf("GET /orders?status=%s&limit=%d", status, limit), orderIDs), want[status])
	}
	slices.Reverse(want["open"])
	equal(t, "the book", allPages(v.login("operator"), "GET /admin/symbols/XYZ/orders?limit=500", orderIDs), want["open"])
}

func TestFillsAndTheTapeArePaged(t *testing.T) {
	t.Parallel()
	v := start(t, setup{Options: twoSymbols})
	buyer, seller := v.login("trader1"), v.login("trader2")
	equal(t, "an empty tape", ok[wire.Tape](buyer, "GET /tape", "").Prints, nil)
	buyer.must("POST /orders", strings.Replace(order("A", "buy", 100, "20.03"), "XYZ", "ABC", 1))
	seller.must("POST /orders", strings.Replace(order("A", "sell", 100, "20.02"), "XYZ", "ABC", 1))
	buyer.enter("B", "buy", 10_000, "20.03")
	for i := range 6 {
		seller.enter(fmt.Sprint(i), "sell", 100, "20.02")
	}
	prints := func(page wire.Tape) ([]engine.Cursor, uint64) {
		return convert(page.Prints, func(e engine.TapeEntry) engine.Cursor { return e.Seq }), page.Next
	}
	for query, want := range map[string][]engine.Cursor{"": {1, 2, 3, 4, 5, 6, 7}, "limit=2": {6, 7}, "limit=1&symbol=ABC": {1}, "after=7": {}, "after=0&symbol=ABC": {1}} {
		equal(t, query, allPages(buyer, "GET /tape?"+query, prints), want)
	}
	equal(t, "a page after a cursor", ok[wire.Tape](buyer, "GET /tape?after=1&limit=2", "").Page, wire.Page{Next: 3, Cursor: 3})
	equal(t, "fills", allPages(buyer, "GET /fills?limit=3", func(page wire.Fills) ([]engine.Cursor, uint64) {
		return convert(page.Fills, func(f wire.Fill) engine.Cursor { return f.Trade }), page.Next
	}), []engine.Cursor{1, 2, 3, 4, 5, 6, 7})
}

func TestASlowStoreGivesShortPagesAndAWholeCSV(t *testing.T) {
	t.Parallel()
	const count = engine.MaxPage + 1
	v := start(t, setup{edit: func(s *Server) { s.scanTime = 0 }})
	v.Quote("XYZ", "ARCA", market.Quote{})
	v.Quote("XYZ", market.NYSE, market.Quote{Bid: market.Level{Price: 18 * market.Dollar, Shares: 100}, Offer: market.Level{Price: 20 * market.Dollar, Shares: 100}})
	v.enterMany(count)
	equal(t, "the sale", v.login("trader2").enter("S", "sell", count*100, "19.00").Status, engine.Filled)
	trader := v.login("trader1")
	equal(t, "lines", strings.Count(trader.call("GET /fills.csv", "").body, "\n"), 1+count)
	equal(t, "a short page of orders", ok[wire.Orders](trader, "GET /orders", "").Next, 2)
	equal(t, "a short page of fills", trader.call("GET /fills", "").body, `{"fills":[],"next":1000,"cursor":1000}`+"\n")
	equal(t, "the latest prints", ok[wire.Tape](trader, "GET /tape?limit=2000", "").Prints[count-1].Seq, count)
}

func TestBasketPreview(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	trader := v.login("trader1")
	trader.enter("used", "buy", 100, "19.00")
	basket := ok[wire.Basket](trader, "POST /basket/preview", "\ufeffMy basket\r\nID;Symbol;Side;Qty;Limit;MTV;Desk;Time\r\n"+strings.Join([]string{
		"<a>;xyz;B;50k;19,50;10k;7;10:00", ";XYZ;sell;1000;21,00", "<a>;XYZ;buy;100;19,00", "used;XYZ;buy;100;19,00",
		"c;NOPE;buy;100;19,00", "d;XYZ;buy;50;19,00", "e;XYZ;hold;100;19,00", "f;XYZ;buy;100;19,00001", "g;XYZ;buy;100;200,00",
	}, "\r\n"))
	equal(t, "rows", convert(basket.Rows, func(row wire.BasketRow) string {
		if row.Error != nil {
			return fmt.Sprint(row.Line, " ", row.Error.Code, " ", row.Error.Field)
		}
		return fmt.Sprint(row.Line, " ", row.Value)
	}), []string{
		"3 975000.00", "4 21000.00", "5 duplicate_id client_order_id", "6 duplicate_id client_order_id",
		"7 unknown_symbol symbol", "8 invalid shares", "9 invalid ", "10 invalid ", "11 over_limit price",
	})
	equal(t, "ignored columns", basket.Ignored, []string{"Desk", "time"})
	equal(t, "reports after a preview", ok[wire.Reports](trader, "GET /reports", "").Cursor, 1)
	for _, row := range basket.Rows[:2] {
		equal(t, "a row as an order", ok[wire.Order](trader, "POST /orders", marshal(row.Order)).MTV, row.Order.Stated.MTV)
	}

	const header = "symbol,side,shares,price\n"
	trader.refused("POST /basket/preview", "symbol,side\nXYZ,buy", "400 invalid", "shares")
	trader.refused("POST /basket/preview", header+strings.Repeat("XYZ,buy,100,19\n", maxBasketRows+1), "413 too_large", "2000")
	trader.refused("POST /basket/preview", header+strings.Repeat("\n", maxBasketBytes), "413 too_large", "1024 KiB")
}
