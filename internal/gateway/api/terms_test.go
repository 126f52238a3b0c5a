package api

import (
	"testing"

	"nybx/config"
	"nybx/facility"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/terms"
)

func described(o wire.Order) string {
	o.Terms.MTV = o.MTV
	return terms.Describe(o.Terms)
}

func startWithDefaults(t *testing.T) caller {
	users := everyone()
	users[0].Defaults = config.Defaults{MTV: 5000, Group: "desk", STP: facility.STPOldest}
	return start(t, setup{users: users}).login(users[0].Name)
}

func TestDefaultsFillOnlyWhatAnOrderLeavesOut(t *testing.T) {
	t.Parallel()
	trader := startWithDefaults(t)
	for given, want := range map[string]string{
		`"mtv":null`:           "MTV 5,000, group desk (cancel oldest)",
		`"each":true`:          "MTV 5,000 each, group desk (cancel oldest)",
		`"mtv":0,"group":""`:   "",
		`"mtv":7000`:           "MTV 7,000, group desk (cancel oldest)",
		`"group":"other"`:      "MTV 5,000, group other (cancel oldest)",
		`"stp":"skip"`:         "MTV 5,000, group desk",
		`"stp":"Both","mtv":0`: "group desk (cancel both)",
	} {
		equal(t, given, described(trader.enter(given, "buy", 20_000, "19.00", given)), want)
		equal(t, "a retry of "+given, described(ok[wire.Order](trader, "POST /orders", order(given, "buy", 20_000, "19.00", given))), want)
	}
	equal(t, "the MTV of a smaller order", trader.enter("small", "buy", 300, "19.00").MTV, 300)
	equal(t, "a replace", described(ok[wire.Order](trader, "PATCH /orders/small", `{"mtv":0,"stp":"skip"}`)), "group desk")
	equal(t, "a later replace", described(ok[wire.Order](trader, "PATCH /orders/small", `{"shares":9000}`)), "group desk")
	equal(t, "the session's", ok[wire.Session](trader, "GET /session", "").Account.Defaults.Group, "desk")
}

func TestABasketEntersWhatItsPreviewShows(t *testing.T) {
	t.Parallel()
	trader := startWithDefaults(t)
	rows := ok[wire.Basket](trader, "POST /basket/preview", `symbol,side,shares,price,mtv,each,IOC,STP Group,stp,peg,until
XYZ,Sell Short Exempt,9000,21,,x,no,-,,none,day
XYZ,buy,9000,19,none,,IOC,none,,,
XYZ,buy,9000,19,100,,,Fund 7,skip,,`).Rows
	for i, want := range []string{"exempt MTV 5,000 each, group desk (cancel oldest)", "buy IOC", "buy MTV 100, group Fund 7"} {
		shown, entered := rows[i].Order.Stated.Terms, ok[wire.Order](trader, "POST /orders", marshal(rows[i].Order))
		equal(t, "the preview", shown.Side.String()+" "+terms.Describe(shown), want)
		equal(t, "the order", entered.Side.String()+" "+described(entered), want)
	}
}

func TestTermsThatCannotGoTogetherAreRefusedByName(t *testing.T) {
	t.Parallel()
	trader := start(t, setup{}).login("trader1")
	for _, c := range [][3]string{
		{`"each":true`, "each", "needs an MTV"},
		{`"stp":"newest"`, "stp", "needs a group"},
		{`"stp":"decrement","group":"A"`, "stp", "not skip, newest, oldest or both"},
		{`"ioc":true,"expiry":"2100-01-01T00:00:00Z"`, "expiry", "immediate-or-cancel"},
		{`"ioc":"yes"`, "ioc", "true or false"},
		{`"group":"a\nb"`, "group", "no control characters"},
	} {
		trader.refused("POST /orders", order("B1", "buy", 5000, "19.00", c[0]), "400 invalid "+c[1], c[2])
	}
}
