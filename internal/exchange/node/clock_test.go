package node_test

import (
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/testkit/nodetest"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

func TestALeaderWhoseClockJumpsStoresNothing(t *testing.T) {
	t.Parallel()
	var ahead atomic.Int64
	now := func() market.Time { return market.TimeOf(time.Now()).Add(time.Duration(ahead.Load())) }
	n := nodetest.Start(t, nodetest.Options{Redis: testredis.Start(t).URL, Now: now})
	entry := engine.Entry{
		Request: engine.Request{User: "trader1", ClientID: "resting"}, Symbol: "XYZ",
		Terms: facility.Terms{Side: market.Buy, Shares: 5000, Limit: 19 * market.Dollar},
	}
	if err := n.Leading().Engine.Do(t.Context(), func(c *engine.Core, now market.Time) error { _, err := c.Enter(now, entry); return err }); err != nil {
		t.Fatal(err)
	}

	ahead.Store(int64(400 * 24 * time.Hour))
	n.Until("the node to stand down, and say why", func() bool { _, err := n.Epoch(); return errors.Is(err, store.ErrClock) })
	ahead.Store(0)
	var order engine.Queued
	var stored market.Time
	err := n.Leading().Engine.Do(t.Context(), func(c *engine.Core, _ market.Time) (err error) {
		order, err = c.Order("trader1", "resting")
		stored = c.Now()
		return err
	})
	if err != nil || order.Status != engine.New || stored > now() {
		t.Errorf("the order is %s, and the time %s on %s: %v", order.Status, stored, stored.Date(), err)
	}
}
