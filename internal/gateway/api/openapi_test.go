package api

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"nybx/internal/exchange/engine"
)

func TestEveryErrorCodeHasAStatus(t *testing.T) {
	equal(t, "error codes", slices.Sorted(slices.Values(spec().Components["schemas"]["Code"].Enum)),
		convert(slices.Sorted(maps.Keys(statuses)), func(code engine.Code) string { return string(code) }))
}

func TestSchemaCheckRefusesWhatDiffers(t *testing.T) {
	for _, level := range []string{`{"price":"1"}`, `{"price":1,"shares":1}`, `{"price":"x","shares":1}`, `{"price":"1","shares":1,"ref":7}`, `null`} {
		if spec().Components["schemas"]["Level"].admitsJSON([]byte(level)) == nil {
			t.Errorf("%s passed as a Level", level)
		}
	}
}

func TestEveryOperationAnswersAsSpecified(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	trader, operator := v.login("trader1"), v.login("operator")
	trader.enter("B1", "buy", 50_000, "20.04", `"peg":"mid"`, `"mtv":10000`, `"restricted":true`, `"account":"A-7"`)
	v.browser("trader2").enter("S1", "short", 30_000, "20.01")
	trader.must("PATCH /orders/B1", `{"client_order_id":"B2","price":"20.03"}`)
	trader.must("POST /basket/preview", "symbol,side,shares,price\nXYZ,buy,100,20\nXYZ,buy,1,20")
	operator.must("GET /admin/trades/1", "")
	operator.must("POST /admin/trades/1/bust", `{"reason":"in error"}`)
	for _, path := range []string{"session", "orders", "orders/B1", "reports", "fills", "quotes", "quotes/XYZ", "tape"} {
		trader.must("GET /"+path, "")
	}
	trader.call("GET /fills.csv", "")
	trader.call("GET /fills.xlsx", "")
	equal(t, "the served specification", v.stranger().call("GET /openapi.yaml", "").body == string(specification), true)
	trader.stream("?after=0&tape_after=0&pegs=true").next("report")
	for _, path := range []string{"symbols/XYZ/orders", "users", "users/trader1/orders", "users/trader1/why/B2", "audit", "loss", "gross"} {
		operator.must("GET /admin/"+path, "")
	}
	trader.must("DELETE /orders/B2", "")
	v.login("trader2").enter("S2", "sell", 5000, "20.01", `"invite":true`, `"mtv":5000`)
	for _, id := range []string{"C1", "C2", "C3"} {
		trader.enter(id, "buy", 5000, "20.04", `"conditional":true`)
		trader.must("GET /invitations", "")
		trader.must("DELETE /invitations/"+id, "")
	}
	trader.must("GET /session", "")
	operator.must("POST /admin/users/trader1/reinstate", "")
	trader.enter("C4", "buy", 5000, "20.04", `"conditional":true`)
	trader.must("POST /invitations/C4", `{"client_order_id":"F4","shares":5000}`)
	trader.must("DELETE /orders", "")
	operator.must("POST /admin/legs/"+string(v.legInDoubt(trader, operator).ID)+"/settle", `{"fills":[{"shares":1000,"price":"20.05"}]}`)
	operator.must("POST /admin/plugins/displaybook/swap", `{"name":"hybrid-2004"}`)
	for _, path := range []string{"reload", "symbols/XYZ/halt", "symbols/XYZ/delist", "symbols/XYZ/resume", "users/trader1/block", "users/trader1/unblock"} {
		operator.must("POST /admin/"+path, "")
	}
	operator.must("POST /admin/symbols/XYZ/restrict", `{"bands":{"lower":"19","upper":"21"},"short_sale_test":true}`)
	operator.must("POST /admin/halt", `{"reason":"a test"}`)
	operator.must("POST /admin/symbols/XYZ/halt", `{"reason":"news"}`)
	operator.must("POST /admin/resume", `{"reason":"a test"}`)
	trader.must("POST /session/touch", "")
	trader.must("POST /logout", "")

	for line, op := range spec().byLine {
		// Only a Redis can lose data, so loss_test.go has the acknowledgement.
		// The sandbox's routes need a whole service, so the integration tests have them.
		if _, called := v.succeeded.Load(op.ID); !called && !strings.Contains(line, "/sandbox/") && line != acknowledgeLine {
			t.Errorf("this test never sees %s succeed", line)
		}
	}
}
