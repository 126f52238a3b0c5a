package api

import (
	"net/http"
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/nodetest"
	"nybx/internal/testkit/testredis"
)

const acknowledgeLine = "POST /admin/loss/acknowledge"

func TestAHoldTakesOnlyCancelsUntilItIsAcknowledged(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	v := start(t, setup{Options: nodetest.Options{Redis: redis.URL}})
	trader, operator := v.login("trader1"), v.login("operator")
	trader.enter("kept", "buy", 5000, "20.02")
	trader.enter("withdrawn", "buy", 5000, "20.01")
	operator.refused(acknowledgeLine, `{"number":1}`, "409 too_late", "not held")

	redis.Must("set", "nybx:{main}:loss-report", "restored from a backup")
	v.AwaitHold()
	equal(t, "held", ok[wire.Status](operator, "GET /admin/status", "").Held, true)
	equal(t, "state", ok[engine.Market](trader, "GET /quotes/XYZ", "").State, engine.Held)
	trader.refused("POST /orders", order("new", "buy", 100, "20.01"), "409 trading_held", "trading is held")
	trader.refused("PATCH /orders/kept", `{"price":"20.03"}`, "409 trading_held", "trading is held")
	trader.must("DELETE /orders/withdrawn", "")
	equal(t, "a trader's look", trader.call("GET /admin/loss", "").status, http.StatusForbidden)
	loss := ok[engine.Loss](operator, "GET /admin/loss", "")
	equal(t, "causes", loss.Causes, []string{`an operator reported "restored from a backup"`})
	equal(t, "the last item", loss.Items[len(loss.Items)-1].Target, "trader1-1")

	operator.refused(acknowledgeLine, `{}`, "400 invalid number", "required")
	operator.refused(acknowledgeLine, `{"number":2}`, "404 not_found number", "held for loss 1")
	equal(t, "cancelled", ok[wire.Cancelled](operator, acknowledgeLine, `{"number":1,"keep_orders":true}`).Cancelled, 0)
	equal(t, "the next order's id", trader.enter("new", "buy", 100, "20.01").ID, "trader1-1000000001")
	equal(t, "the kept order", ok[wire.Order](trader, "GET /orders/kept", "").Status, engine.New)

	// A reader from before the loss is carried over the gap in the numbers.
	stream := trader.stream("?after=1")
	for _, want := range []engine.Cursor{2, engine.LossStep + 1, engine.LossStep + 2} {
		equal(t, "report", parse[wire.Report](t, stream.next("report").data).Seq, want)
	}
}

func TestReportsOutliveTheirUsersCounters(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	v := start(t, setup{Options: nodetest.Options{Redis: redis.URL}})
	trader, operator := v.login("trader1"), v.login("operator")
	trader.enter("old", "buy", 5000, "20.01")
	trader.must("DELETE /orders/old", "")
	redis.Must("del", "nybx:{main}:users")
	v.AwaitHold()
	operator.must(acknowledgeLine, `{"number":1}`)
	listed := func() []engine.Cursor {
		return convert(ok[wire.Reports](trader, "GET /reports", "").Reports, func(r wire.Report) engine.Cursor { return r.Seq })
	}
	equal(t, "reports", listed(), []engine.Cursor{1, 2})

	// The counters are stored again, so the next epoch has them too.
	epoch := v.Leading()
	stored, err := epoch.Store.Load(t.Context())
	equal(t, "the store's error", err, nil)
	equal(t, "stored users", stored.Users, []engine.UserState{{ID: "trader1", Orders: 1, Reports: 2}})

	fresh, resumed := trader.stream(""), trader.stream("?after=2")
	equal(t, "the next order's id", trader.enter("new", "buy", 100, "20.01").ID, "trader1-1000000001")
	for _, stream := range []*reader{fresh, resumed} {
		equal(t, "the first report streamed", parse[wire.Report](t, stream.next("report").data).Seq, engine.LossStep+1)
	}
}
