package api

import (
	"fmt"
	"strings"
	"testing"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/nodetest"
)

// trailChecker wants each request to have left exactly some entries in the store by the time that it is answered.
func trailChecker(operator caller) func(line, body string, status int, want ...string) string {
	var seen uint64
	return func(line, body string, status int, want ...string) string {
		t := operator.t
		t.Helper()
		a := operator.call(line, body)
		events, err := operator.Leading().Store.Actions(t.Context(), ok[wire.Session](operator, "GET /session", "").Day, seen, engine.MaxPage)
		if err != nil || a.status != status {
			t.Fatalf("%s: %d %s, %v", line, a.status, a.body, err)
		}
		equal(t, line, convert(events, func(e engine.Event) string {
			seen = e.Seq
			return strings.TrimSpace(fmt.Sprint(e.Action.Operator, " ", e.Action.Verb, " ", e.Action.Target))
		}), convert(want, func(entry string) string { return "operator " + entry }))
		return a.body
	}
}

func TestEveryActionAndLookIsInTheTrailBeforeItsAnswer(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	trader, operator := v.login("trader1"), v.login("operator")
	do := trailChecker(operator)
	trader.enter("B1", "buy", 100_000, "20.03", `"mtv":100000`)
	v.login("trader2").enter("S1", "sell", 60_000, "20.02")

	equal(t, "a user's orders", ids(parse[wire.Orders](t, do("GET /admin/users/trader1/orders", "", 200, "view_orders trader1")).Orders), []engine.ClientID{"B1"})
	equal(t, "the book", ids(parse[wire.Orders](t, do("GET /admin/symbols/xyz/orders", "", 200, "view_book XYZ")).Orders), []engine.ClientID{"B1", "S1"})
	if why := parse[wire.Why](t, do("GET /admin/users/trader1/why/B1", "", 200, "why trader1")).Why; !strings.Contains(why, "60,000") {
		t.Errorf("the reason is %q", why)
	}
	do("GET /admin/users/trader1/why/B9", "", 404, "why_refused trader1")
	do("GET /admin/users/nobody/orders", "", 404, "view_orders_refused nobody")
	do("POST /admin/users/nobody/block", "", 404, "block_refused nobody")
	do("POST /admin/symbols/NOPE/halt", "", 422, "halt_refused NOPE")
	do("POST /admin/legs/nothing/settle", `{"fills":[]}`, 404, "settle_refused nothing")
	for _, path := range []string{"status", "users", "legs", "audit"} {
		do("GET /admin/"+path, "", 200)
	}

	equal(t, "halted", parse[engine.Market](t, do("POST /admin/symbols/XYZ/halt", "", 200, "halt XYZ")).State, engine.Halted)
	equal(t, "a sale in a halt", v.login("trader3").enter("S2", "sell", 40_000, "20.02").Filled, 0)
	do("POST /admin/symbols/XYZ/resume", "", 200, "resume XYZ")
	equal(t, "after the halt", ok[wire.Order](trader, "GET /orders/B1", "").Status, engine.Filled)
	do("GET /admin/trades/1", "", 200, "view_trade 1")
	do("POST /admin/trades/1/bust", `{"reason":"in error"}`, 204, "bust 1")

	trader.enter("B2", "buy", 100, "19.00")
	equal(t, "a block", do("POST /admin/users/trader1/block", "", 200, "block trader1"), `{"cancelled":1}`+"\n")
	equal(t, "blocked", ok[wire.Users](operator, "GET /admin/users", "").Users[0].Blocked, true)
	trader.refused("POST /orders", order("B3", "buy", 100, "19.00"), "403 forbidden", "blocked")
	do("POST /admin/users/trader1/unblock", "", 204, "unblock trader1")
	trader.enter("B3", "buy", 100, "19.00")

	do("POST /admin/symbols/XYZ/delist", "", 200, "delist XYZ")
	equal(t, "after a delisting", ok[wire.Order](trader, "GET /orders/B3", "").Status, engine.Cancelled)
	trader.refused("POST /orders", order("B4", "buy", 100, "19.00"), "422 unknown_symbol symbol", "XYZ")

	actions := func(page wire.Trail) ([]wire.Action, uint64) { return page.Actions, page.Next }
	whole := allPages(operator, "GET /admin/audit?", actions)
	equal(t, "entries", len(whole), 15)
	equal(t, "the trail in pages", allPages(operator, "GET /admin/audit?limit=7", actions), whole)
	equal(t, "another day", allPages(operator, "GET /admin/audit?day=2001-01-02", actions), nil)
}

func TestALegInDoubtIsSettled(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	trader, operator := v.login("trader1"), v.login("operator")
	leg := v.legInDoubt(trader, operator)
	equal(t, "the leg", fmt.Sprint(leg.User, " ", leg.ClientID, " ", leg.Venue, " ", leg.Shares), "trader1 sweep NYSE 1,000")
	equal(t, "a cancel meanwhile", ok[wire.Order](trader, "DELETE /orders/sweep", "").Status, engine.PendingCancel)

	settle, do := "POST /admin/legs/"+string(leg.ID)+"/settle", trailChecker(operator)
	operator.refused(settle, `{}`, "400 invalid fills", "required")
	operator.refused(settle, `{"fills":[{"shares":100,"price":20.05}]}`, "400 invalid fills", "fills.price must be a string")
	operator.refused(settle, `{"fills":[{"qty":100}]}`, "400 invalid fills", `unknown field "qty"`)
	do(settle, `{"fills":[{"shares":2000,"price":"20.05"}]}`, 400, "view_legs", "settle_refused "+string(leg.ID))
	do(settle, `{"fills":[{"shares":400,"price":"20.04"}]}`, 204, "settle "+string(leg.ID))
	settled := ok[wire.Order](trader, "GET /orders/sweep", "")
	equal(t, "the order", fmt.Sprint(settled.Status, " ", settled.Venues), "cancelled [{NYSE 400 20.04}]")
}

func TestASwapIsOnRecordAndABadOneChangesNothing(t *testing.T) {
	t.Parallel()
	operator := start(t, setup{Options: nodetest.Options{Edit: func(c *config.Config) {
		c.Plugins.DisplayBook = append(c.Plugins.DisplayBook, config.Plugin{Name: "missing", Path: config.Path(t.TempDir() + "/missing")})
	}}}).login("operator")
	const swap = "POST /admin/plugins/displaybook/swap"
	do := trailChecker(operator)
	do(swap, `{"name":"/bin/sh"}`, 400, "swap displaybook", "swap_refused displaybook")
	equal(t, "a plugin that does not start", parse[wire.Error](t, do(swap, `{"name":"missing"}`, 409, "swap displaybook", "swap_refused displaybook")).Code, wire.SwapFailed)
	equal(t, "what runs", ok[wire.Status](operator, "GET /admin/status", "").Plugins[0].Name, "hybrid-2006")
	equal(t, "after a swap", parse[wire.Status](t, do(swap, `{"name":"hybrid-2004"}`, 200, "swap displaybook")).Plugins[0].Name, "hybrid-2004")
}
