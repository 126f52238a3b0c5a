package node_test

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hashicorp/go-hclog"
	"go.uber.org/goleak"

	"nybx/config"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/exchange/store"
	"nybx/internal/testkit/nodetest"
	"nybx/internal/testkit/testredis"
	"nybx/market"
	"nybx/plugins/host"
)

func enter(t *testing.T, n *nodetest.Node, id engine.ClientID, terms facility.Terms) {
	t.Helper()
	err := n.Leading().Engine.Do(t.Context(), func(c *engine.Core, now market.Time) error {
		_, err := c.Enter(now, engine.Entry{Request: engine.Request{User: "trader1", ClientID: id}, Symbol: "XYZ", Terms: terms})
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func awaitFilled(t *testing.T, n *nodetest.Node, want market.Shares) (order engine.Queued) {
	t.Helper()
	n.Until("order B1 to fill", func() bool {
		_ = n.Leading().Engine.Do(t.Context(), func(c *engine.Core, _ market.Time) (err error) {
			order, err = c.Order("trader1", "B1")
			return err
		})
		return order.Filled == want
	})
	return order
}

const offer = 20*market.Dollar + 5*market.Cent

func TestQuietMarketIsPutBackAfterEachSweep(t *testing.T) {
	n := nodetest.Start(t, nodetest.Options{})
	enter(t, n, "B1", facility.Terms{Side: market.Buy, Shares: 6000, Limit: offer})
	if order := awaitFilled(t, n, 6000); order.Notional != offer.Times(6000) {
		t.Errorf("6,000 shares cost %v", order.Notional.Decimal())
	}
}

func TestSwappingTheRuleSetsChangesASweep(t *testing.T) {
	// The 2006 rules trade at each price, and those of 2004 past the quote at one clean-up price.
	for name, cents := range map[string]market.Price{"hybrid-2006": 5 + 6 + 7, "hybrid-2004": 5 + 7 + 7} {
		n := nodetest.Start(t, nodetest.Options{})
		n.Quote("XYZ", "ARCA", market.Quote{})
		if err := n.Swap(t.Context(), host.DisplayBook, name); err != nil {
			t.Fatal(err)
		}
		n.Direct("XYZ", "symbol XYZ endless", "dbk S1 sell 1000@20.05", "dbk S2 sell 1000@20.06", "dbk S3 sell 1000@20.07")
		enter(t, n, "B1", facility.Terms{Side: market.Buy, Shares: 3000, Limit: offer + 2*market.Cent})
		if order := awaitFilled(t, n, 3000); order.Notional != (60*market.Dollar + cents*market.Cent).Times(1000) {
			t.Errorf("under %s the sweep cost %v", name, order.Notional.Decimal())
		}
	}
}

func TestLegIDsAreNewInEachEpochAndStore(t *testing.T) {
	dir, seen := t.TempDir(), map[market.LegID]bool{}
	for range 2 {
		n := nodetest.Start(t, nodetest.Options{StateDir: dir})
		// Orders that only rest must leave no gap that a plugin could count.
		enter(t, n, "resting", facility.Terms{Side: market.Buy, Shares: 100, Limit: market.Dollar})
		held, release := n.HoldLegs()
		enter(t, n, "B1", facility.Terms{Side: market.Buy, Shares: 100, Limit: offer})
		leg := <-held
		if seen[leg.ID] || !strings.HasSuffix(string(leg.ID), "-1") {
			t.Errorf("the first leg is %s, after %v", leg.ID, seen)
		}
		seen[leg.ID] = true
		release()
		awaitFilled(t, n, 100)
		n.Close()
	}
}

func TestChoiceOfPluginOutlastsTheNodeUntilTheConfigSaysOtherwise(t *testing.T) {
	redis, dir := testredis.Start(t), t.TempDir()
	a, b := config.Plugin{Name: "a", Builtin: true}, config.Plugin{Name: "b", Builtin: true}
	c, brokenB := config.Plugin{Name: "c", Builtin: true}, config.Plugin{Name: "b", Path: config.Path(dir + "/absent")}
	for i, run := range []struct {
		listed     []config.Plugin
		want, swap string
	}{
		{[]config.Plugin{a, b}, "a", "b"},
		{[]config.Plugin{a, brokenB}, "a", ""},
		{[]config.Plugin{a, b, c}, "b", ""},
		{[]config.Plugin{c, a, b}, "c", ""},
		{[]config.Plugin{a, b}, "a", ""},
	} {
		n := nodetest.Start(t, nodetest.Options{Redis: redis.URL, StateDir: dir, Edit: func(c *config.Config) { c.Plugins.Broker = run.listed }})
		if got := n.Status().Plugins[1].Name; got != run.want {
			t.Errorf("run %d leads with %s, want %s", i, got, run.want)
		}
		if err := n.Swap(t.Context(), host.RoutingBroker, run.swap); (run.swap == "") != errors.Is(err, node.ErrUnknownPlugin) {
			t.Errorf("run %d: the swap to %q gave %v", i, run.swap, err)
		}
		n.Close()
	}
}

func TestStandbyNamesTheLeaderAndWarnsOfAnotherRecord(t *testing.T) {
	redis := testredis.Start(t)
	first := store.Holder{Name: "first", HTTP: "http://first.example", FIX: "first.example:9878"}
	leader := nodetest.Start(t, nodetest.Options{Redis: redis.URL, Self: first})
	var log strings.Builder
	standby := nodetest.Start(t, nodetest.Options{Redis: redis.URL, Standby: true, Logger: hclog.New(&hclog.LoggerOptions{Output: &log})})

	err := standby.Swap(t.Context(), host.DisplayBook, "hybrid-2004")
	if refusal, ok := errors.AsType[*node.NotLeaderError](err); !ok || refusal.Leader == nil || *refusal.Leader != first {
		t.Errorf("a swap on the standby gave %v", err)
	}
	leader.Close()
	if _, err := leader.Await(t.Context()); !errors.Is(err, engine.ErrStopped) {
		t.Errorf("waiting on a stopped node gave %v", err)
	}
	standby.Leading()
	standby.Close()
	if !strings.Contains(log.String(), "another node.state_dir") {
		t.Errorf("no warning in:\n%s", &log)
	}
}

func TestALegInAnotherNodesRecordIsNotGuessedAt(t *testing.T) {
	redis, dir := testredis.Start(t), t.TempDir()
	first := nodetest.Start(t, nodetest.Options{Redis: redis.URL, StateDir: dir})
	held, _ := first.HoldLegs()
	enter(t, first, "B1", facility.Terms{Side: market.Buy, Shares: 100, Limit: offer})
	<-held
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	first.Stop(ended)
	first.Close()

	var refusals refusalCount
	log := hclog.New(&hclog.LoggerOptions{Output: &refusals, Level: hclog.Debug})
	other := nodetest.Start(t, nodetest.Options{Redis: redis.URL, Logger: log})
	other.Until("two inquiries to be held back", func() bool { return refusals.Load() >= 2 })
	other.Close()

	awaitFilled(t, nodetest.Start(t, nodetest.Options{Redis: redis.URL, StateDir: dir}), 100)
}

// refusalCount counts the log lines that speak of another node's record.
type refusalCount struct{ atomic.Int32 }

func (c *refusalCount) Write(line []byte) (int, error) {
	c.Add(int32(strings.Count(string(line), "another node's state_dir")))
	return len(line), nil
}

func TestStopEndsEverythingEvenWithoutRedis(t *testing.T) {
	redis := testredis.Start(t)
	before := goleak.IgnoreCurrent()
	n := nodetest.Start(t, nodetest.Options{Redis: redis.URL})
	redis.Kill()
	n.Until("the node to blame Redis", func() bool { _, err := n.Epoch(); return errors.Is(err, engine.ErrStoreUnavailable) })
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	n.Stop(ended)
	n.Close()
	n.Until("every goroutine to end", func() bool { return goleak.Find(before) == nil })
}
