//go:build unix

package integration

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"nybx/internal/exchange/store"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

var failovers = flag.Int("failovers", 1, "how many times to run the planned failover of Redis")

func TestPlannedSentinelFailoverUnderLoad(t *testing.T) {
	t.Parallel()
	for run := range *failovers {
		t.Run(fmt.Sprint(run+1), func(t *testing.T) {
			t.Parallel()
			group := testredis.StartSentinels(t, 2, 3)
			x := joinExchange(t, writeServeConfig(t, "redis: {url: %q, wait_replicas: 1}\nsymbols: [XYZ]", group.URL), "main", "XYZ")
			x.addNode()
			stop := x.startLoad()
			x.awaitTrading()
			group.FailOver()
			x.awaitTrading()
			stop()
			x.reconcile()
			for _, p := range x.nodes {
				if strings.Contains(p.Output(), "data has been lost") {
					t.Error("a node reports a loss")
				}
			}
			t.Logf("%d orders were acknowledged", len(x.acked))
		})
	}
}

// awaitRefusal waits until every node names the cause in its status and its metrics, or with no cause names none.
func (x *exchange) awaitRefusal(cause store.RefusalCause, reason string) {
	x.t.Helper()
	for _, p := range x.nodes {
		waitUntil(x.t, fmt.Sprintf("a node to give the cause %q", cause), func() bool {
			_, figures, _ := httpCall(http.MethodGet, p.URL+"/metrics", "", nil)
			for _, c := range store.Causes {
				if strings.Contains(string(figures), fmt.Sprintf("nybx_store_refusing{cause=%q} 1", c)) != (c == cause) {
					return false
				}
			}
			var status wire.Status
			_, answer, _ := httpCall(http.MethodGet, p.URL+wire.Prefix+"/admin/status", x.tokens["operator"], nil)
			return json.Unmarshal(answer, &status) == nil && status.Store.Answering && status.Store.Refusing == cause &&
				strings.Contains(status.Problem, reason) && strings.Contains(p.Output(), reason)
		})
	}
}

func TestAnUnmetWaitReplicasIsNamed(t *testing.T) {
	t.Parallel()
	master := testredis.Start(t)
	replica := master.StartReplica()
	x := joinExchange(t, writeServeConfig(t, "redis: {url: %q, wait_replicas: 1}\nsymbols: [XYZ]", master.URL), "main", "XYZ")
	replica.Kill()
	x.awaitRefusal(store.TooFewReplicas, "wait_replicas is 1, and the Redis master has 0")
	replica.Restart()
	x.must(x.enter("trader1", orderBody{ClientID: "after", Side: market.Buy, Shares: 100, Price: quietBid}))
	x.awaitRefusal("", "")
}

func TestAFullRedisIsNamedAndCanDropADay(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	x := joinExchange(t, writeServeConfig(t, "redis: {url: %q, keep_days: 30, lease: 2s}\nsymbols: [XYZ]", redis.URL), "main", "XYZ")
	x.must(x.enter("trader1", orderBody{ClientID: "before", Side: market.Buy, Shares: 100, Price: quietBid}))

	// Each past day takes 16 MB, and Redis has room for neither.
	today := market.TimeOf(time.Now()).Date()
	due, recent := today.AddDays(-40).String(), today.AddDays(-2).String()
	for _, day := range []string{due, recent} {
		const list = `redis.call('HSET', KEYS[1], ARGV[1], 0) return redis.call('HSET', KEYS[2], KEYS[1], redis.call('HLEN', KEYS[1]))`
		redis.Must("eval", list, 2, "nybx:{main}:days", "nybx:{main}:sizes", day)
		redis.Must("setrange", "nybx:{main}:"+day+":closed", 16<<20, "x")
	}
	redis.Must("config", "set", "maxmemory", "12mb")
	x.awaitRefusal(store.Full, "Redis is full")
	waitUntil(t, "the day past keep_days to go unaided, and the lease to run out", func() bool {
		days, _ := redis.Must("hkeys", "nybx:{main}:days").StringSlice()
		return len(days) == 2 && strings.Contains(x.nodes[0].Output(), "the lease is lost")
	})
	x.awaitRefusal(store.Full, "Redis is full")

	for want, args := range map[string][]string{
		"add --yes":          {recent},
		"current day":        {today.String(), "--yes"},
		"no events are kept": {due, "--yes"},
	} {
		if _, stderr, code := runNybx(t, "", append([]string{"drop-day", "--config", x.config}, args...)...); code == 0 || !strings.Contains(stderr, want) {
			t.Errorf("drop-day %v: exit code %d and %q, want %q", args, code, stderr, want)
		}
	}
	mustRunNybx(t, "", "drop-day", "--config", x.config, recent, "--yes")
	x.must(x.cancel("trader1", "before"))
	x.awaitRefusal("", "")
}
