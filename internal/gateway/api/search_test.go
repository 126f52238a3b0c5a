package api

import (
	"fmt"
	"testing"

	"nybx/internal/exchange/engine"
)

func TestTheAnswerInACrowdedBookFollowsItsSearch(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	crowd, trader := v.login("trader2"), v.login("trader1")
	for i := range 8 {
		crowd.enter(fmt.Sprint("B", i), "buy", 10_000, "20.03", `"mtv":10000`)
		crowd.enter(fmt.Sprint("S", i), "sell", 10_100, "20.02", `"mtv":10100`)
	}
	crowd.enter("S", "sell", 1100, "20.02", `"mtv":1100`)
	equal(t, "an order that finds nothing", trader.enter("A", "buy", 950, "20.03", `"mtv":950`, `"ioc":true`).Status, engine.Cancelled)
	equal(t, "one that crosses", trader.enter("B", "buy", 1100, "20.03", `"mtv":1100`).Status, engine.Filled)
}
