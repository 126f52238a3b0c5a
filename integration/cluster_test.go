package integration

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

func TestClusterWithTwoPartitions(t *testing.T) {
	t.Parallel()
	cluster := testredis.StartCluster(t)
	// These two names hash to different masters.
	config := writeServeConfig(t, `
redis: {url: %q, cluster: true}
partitions: [{name: a, symbols: [ACME]}, {name: b, symbols: [XYZ]}]`, cluster.URL)
	a, b := joinExchange(t, config, "a", "ACME"), joinExchange(t, config, "b", "XYZ")

	misdirected := orderBody{ClientID: "lost", Symbol: "XYZ", Side: market.Buy, Shares: 100, Price: quietBid}
	waitUntil(t, "partition a to say where XYZ trades", func() bool {
		var refusal wire.Error
		_, answer := loggedIn{t, a.nodes[0].URL, a.tokens["trader1"]}.Call(http.MethodPost, "/orders", misdirected)
		if err := json.Unmarshal([]byte(answer), &refusal); err != nil || refusal.Code != wire.OtherPartition {
			t.Fatalf("an order for the other partition got %s", answer)
		}
		return slices.Contains(refusal.SendTo, b.nodes[0].URL)
	})

	stopA, stopB := a.startLoad(), b.startLoad()
	a.awaitTrading()
	// Each partition has its own lease, so one trades on without the other.
	a.nodes[0].Kill()
	b.awaitTrading()
	stopB()
	a.nodes[0].Restart()
	a.awaitTrading()
	stopA()

	for _, x := range []*exchange{a, b} {
		for _, order := range x.reconcile().orders {
			if order.Symbol != x.symbol || !strings.HasPrefix(string(order.ID), x.partition+"-") {
				t.Fatalf("partition %s holds %+v", x.partition, order)
			}
		}
	}
	used := 0
	for _, master := range cluster.Nodes {
		if keys, _ := master.Must("DBSIZE").Int(); keys > 0 {
			used++
		}
	}
	if used != 2 {
		t.Errorf("the keys are on %d masters, want one for each partition", used)
	}
}
