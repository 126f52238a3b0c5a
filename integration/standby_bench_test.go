package integration

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/poll"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

var restingOrders = flag.Int("resting", 1_000_000, "how many orders rest in BenchmarkTakeover")

// pair is a partition with two nodes, of which the standby runs only when it is needed.
type pair struct {
	b               *testing.B
	redis           *testredis.Server
	leader, standby *nodeProcess
	token           string
	orders          int
}

func startPair(b *testing.B, resting int) *pair {
	p := &pair{b: b, redis: testredis.Start(b, "auto-aof-rewrite-percentage 0")}
	storeResting(b, p.redis.URL, resting)
	config := writeServeConfig(b, "redis: {url: %q}\nsymbols: [XYZ]", p.redis.URL)
	p.leader = startNode(b, "serve", "--config", config, "--http", "127.0.0.1:0", "--metrics", "127.0.0.1:0")
	p.leader.AwaitReady()
	p.token = p.leader.Login("trader1").Token
	p.standby = startNode(b, "serve", "--config", config, "--http", "127.0.0.1:0", "--metrics", "127.0.0.1:0")
	p.standby.Kill()
	return p
}

// storeResting leaves trader2's orders on 100 levels a side, well away from the quiet market.
func storeResting(b *testing.B, url string, orders int) {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	s, err := store.Open(b.Context(), store.Options{URL: url, Lease: time.Minute})
	must(err)
	defer s.Close() //nolint:errcheck // Its commits are confirmed.
	epoch, err := s.Acquire(b.Context(), store.Holder{})
	must(err)
	defer epoch.Release()
	now := market.TimeOf(time.Now())
	core, err := engine.NewCore(engine.Config{
		Symbols: []market.Symbol{"XYZ"}, Calendar: market.AnyHour,
		Users: func(engine.UserID) (engine.User, bool) { return engine.User{Firm: "FIRM-B", Clearer: "FIRM-B"}, true },
	}, now, engine.Stored{})
	must(err)
	for n := range orders {
		e := engine.Entry{Symbol: "XYZ", Request: engine.Request{User: "trader2", ClientID: engine.ClientID(fmt.Sprint("resting-", n)), Origin: engine.FromAPI}}
		e.Side, e.Shares, e.Limit = market.Buy, 5000, 19*market.Dollar-market.Price(n/2%100)*market.Cent
		if n%2 == 1 {
			e.Side, e.Limit = market.Sell, 40*market.Dollar-e.Limit
		}
		_, err := core.Enter(now, e)
		if must(err); n%4000 == 0 || n == orders-1 {
			must(epoch.Commit(b.Context(), core.Ready()))
		}
	}
}

// outage is how long it took until a new order was acknowledged, and until the Display Book had filled it.
type outage struct{ acknowledged, filled time.Duration }

// trade repeats one order at a node until it is filled.
func (p *pair) trade(at *nodeProcess, since time.Time) (o outage) {
	p.orders++
	entry := orderBody{ClientID: engine.ClientID(fmt.Sprint("probe-", p.orders)), Symbol: "XYZ", Side: market.Buy, Shares: 100, Price: quietOffer}
	for ; time.Since(since) < harnessPatience; time.Sleep(time.Millisecond) {
		var order wire.Order
		status, answer, _ := httpCall(http.MethodPost, at.URL+wire.Prefix+"/orders", p.token, entry)
		if status/100 == 4 {
			p.b.Fatalf("the order is refused: %s", answer)
		}
		if status/100 != 2 || json.Unmarshal(answer, &order) != nil {
			continue
		}
		if o.filled = time.Since(since); o.acknowledged == 0 {
			o.acknowledged = o.filled
		}
		if order.Status == engine.Filled {
			return o
		}
	}
	p.b.Fatal("no order was filled")
	return o
}

// restart times a node that has no standby, from the start of its new process.
func (p *pair) restart() outage {
	p.leader.Stop()
	start := time.Now()
	p.leader.Restart()
	return p.trade(p.leader, start)
}

// replace times a warm standby, from a signal to the leader.
func (p *pair) replace(signal syscall.Signal) outage {
	earlier := len(p.standby.Output())
	p.standby.Restart()
	p.standby.AwaitWarm()
	p.trade(p.leader, time.Now())
	// The signal follows a renewal, so that a dead leader's lease always has its whole length to run.
	for last := int64(1 << 62); ; time.Sleep(time.Millisecond) {
		left, _ := p.redis.Must("pttl", "nybx:{main}:lease").Int64()
		if left > last {
			break
		}
		last = left
	}
	start := time.Now()
	p.leader.Signal(signal)
	o := p.trade(p.standby, start)
	if !strings.Contains(p.standby.Output()[earlier:], tookOverWarm) {
		p.b.Fatal("the standby loaded the open orders")
	}
	waitUntil(p.b, "the old leader to exit", p.leader.Exited)
	p.leader, p.standby = p.standby, p.leader
	return o
}

// BenchmarkTakeover times real nodes as a client sees them, and reports medians.
func BenchmarkTakeover(b *testing.B) {
	poll.AvoidMidnight(b, 10*time.Minute)
	empty, full := startPair(b, 0), startPair(b, *restingOrders)
	acknowledged, filled := map[string][]time.Duration{}, map[string][]time.Duration{}
	record := func(name string, o outage) {
		acknowledged[name], filled[name] = append(acknowledged[name], o.acknowledged), append(filled[name], o.filled)
	}
	for b.Loop() {
		record("restart", full.restart())
		record("handover", full.replace(syscall.SIGTERM))
		record("takeover", full.replace(syscall.SIGKILL))
		record("empty-handover", empty.replace(syscall.SIGTERM))
		record("empty-takeover", empty.replace(syscall.SIGKILL))
	}
	full.standby.Restart()
	full.standby.AwaitWarm()
	b.ReportMetric(scrape(b, full.standby.Metrics)("process_resident_memory_bytes")/1e6, "standby-MB")
	b.ReportMetric(scrape(b, full.leader.Metrics)("process_resident_memory_bytes")/1e6, "leader-MB")
	median := func(times []time.Duration) float64 {
		return slices.Sorted(slices.Values(times))[len(times)/2].Seconds() * 1000
	}
	for name := range acknowledged {
		b.ReportMetric(median(acknowledged[name]), name+"-ms")
		b.ReportMetric(median(filled[name]), name+"-to-fill-ms")
	}
	b.ReportMetric(median(acknowledged["takeover"])/median(acknowledged["empty-takeover"]), "takeover/empty")
	b.ReportMetric(median(acknowledged["handover"])/median(acknowledged["restart"]), "handover/restart")
}
