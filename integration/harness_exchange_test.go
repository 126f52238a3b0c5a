package integration

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testredis"
	"nybx/market"
	"nybx/plugins/host"
)

const (
	quietBid   = 20 * market.Dollar
	quietOffer = quietBid + 5*market.Cent
	// pastQuietOffer is the price of a dark seller whom a buyer reaches only through both venues' offers.
	pastQuietOffer = quietOffer + market.Cent
)

const exchangeUsers = `
hours: any
market: {play: quiet}
members: [{firm: FIRM-A}, {firm: FIRM-B}]
users:
  - {name: trader1, firm: FIRM-A, password: &password ` + harnessPassword + `}
  - {name: trader2, firm: FIRM-B, password: *password}
  - {name: operator, role: operator, password: *password}
`

// writeServeConfig writes a file with the quiet market, the usual users and these further keys.
func writeServeConfig(t testing.TB, keys string, args ...any) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "nybx.yaml")
	if err := os.WriteFile(path, []byte(exchangeUsers+fmt.Sprintf(keys, args...)), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// exchange is one partition under test: its nodes, and all that they have acknowledged.
type exchange struct {
	// env is added to each node's environment.
	env       []string
	t         *testing.T
	config    string
	partition string
	symbol    market.Symbol
	redis     *testredis.Server
	nodes     []*nodeProcess
	tokens    map[engine.UserID]string

	mu    sync.Mutex
	acked map[engine.ClientID]wire.Order
}

// startExchange starts Redis, and a node that leads XYZ. keys are added to its config.
func startExchange(t *testing.T, keys string, env ...string) *exchange {
	t.Helper()
	redis := testredis.Start(t)
	x := newExchange(t, writeServeConfig(t, "redis: {url: %q}\nsymbols: [XYZ]\n%s", redis.URL, keys), "main", "XYZ")
	x.redis, x.env = redis, env
	x.signIn(x.addNode())
	return x
}

// newExchange returns one with no nodes.
func newExchange(t *testing.T, config, partition string, symbol market.Symbol) *exchange {
	return &exchange{
		t: t, config: config, partition: partition, symbol: symbol,
		tokens: map[engine.UserID]string{}, acked: map[engine.ClientID]wire.Order{},
	}
}

func joinExchange(t *testing.T, config, partition string, symbol market.Symbol) *exchange {
	t.Helper()
	x := newExchange(t, config, partition, symbol)
	x.signIn(x.addNode())
	return x
}

// signIn gets the usual users their tokens, once the node leads.
func (x *exchange) signIn(leader *nodeProcess) {
	x.t.Helper()
	leader.AwaitReady()
	for _, user := range []engine.UserID{"trader1", "trader2", "operator"} {
		x.tokens[user] = leader.Login(string(user)).Token
	}
}

func (x *exchange) addNode() *nodeProcess {
	x.t.Helper()
	p := startNodeWith(x.t, x.env, "serve", "--config", x.config, "--partition", x.partition, "--http", "127.0.0.1:0", "--metrics", "127.0.0.1:0")
	x.nodes = append(x.nodes, p)
	return p
}

// impatientClient gives up on a node that is stopped, so that a caller goes on to the next.
var impatientClient = &http.Client{Timeout: 3 * time.Second, Transport: harnessClient.Transport}

// try does what a careful client does: it repeats a request at each node in turn until one gives a verdict.
// It is safe in any goroutine.
func (x *exchange) try(user engine.UserID, method, path string, body, into any) (err error) {
	client := impatientClient
	if len(x.nodes) == 1 {
		client = harnessClient
	}
	for deadline, turn := time.Now().Add(harnessPatience), 0; time.Now().Before(deadline); turn++ {
		var status int
		var answer []byte
		status, answer, err = httpCallWith(client, method, x.nodes[turn%len(x.nodes)].URL+wire.Prefix+path, x.tokens[user], body)
		if err == nil && status/100 == 2 {
			return json.Unmarshal(answer, into)
		}
		if refusal := new(wire.Error); err == nil && json.Unmarshal(answer, refusal) == nil {
			switch err = refusal; refusal.Code {
			case wire.NotLeader, wire.StoreUnavailable, wire.Stopping, wire.Busy, wire.OutcomeUnknown:
			default:
				return fmt.Errorf("%s %s: %d %w", method, path, status, err)
			}
		}
		time.Sleep(20 * time.Millisecond)
	}
	return fmt.Errorf("%s %s: no verdict: %w", method, path, err)
}

func (x *exchange) must(err error) {
	x.t.Helper()
	if err != nil {
		x.t.Fatal(err)
	}
}

// orderBody is a new order as a user's own program would declare it.
type orderBody struct {
	ClientID engine.ClientID `json:"client_order_id"`
	Symbol   string          `json:"symbol"`
	Side     market.Side     `json:"side"`
	Shares   market.Shares   `json:"shares"`
	Price    market.Price    `json:"price"`
	MTV      market.Shares   `json:"mtv,omitzero"`
	Peg      string          `json:"peg,omitzero"`
	Offset   market.Price    `json:"offset,omitzero"`
}

// enter is safe in any goroutine.
func (x *exchange) enter(user engine.UserID, entry orderBody) error {
	entry.Symbol = string(x.symbol)
	return x.acknowledge(user, http.MethodPost, "/orders", entry)
}

func (x *exchange) cancel(user engine.UserID, id engine.ClientID) error {
	return x.acknowledge(user, http.MethodDelete, "/orders/"+string(id), nil)
}

func (x *exchange) acknowledge(user engine.UserID, method, path string, body any) error {
	var order wire.Order
	err := x.try(user, method, path, body, &order)
	if err == nil {
		x.mu.Lock()
		defer x.mu.Unlock()
		x.acked[order.ClientID] = order
	}
	return err
}

func (x *exchange) order(user engine.UserID, id engine.ClientID) (order wire.Order) {
	x.t.Helper()
	x.must(x.try(user, http.MethodGet, "/orders/"+string(id), nil, &order))
	return order
}

func (x *exchange) awaitFilled(user engine.UserID, id engine.ClientID) (order wire.Order) {
	x.t.Helper()
	waitUntil(x.t, fmt.Sprintf("order %s to fill", id), func() bool {
		order = x.order(user, id)
		return order.Status == engine.Filled
	})
	return order
}

func (x *exchange) quote() (m engine.Market) {
	x.t.Helper()
	x.must(x.try("trader1", http.MethodGet, "/quotes/"+string(x.symbol), nil, &m))
	return m
}

// plugin describes the leader's plugin, once one runs.
func (x *exchange) plugin(role host.Role) (plugin wire.Plugin) {
	x.t.Helper()
	waitUntil(x.t, "a leader with its "+string(role), func() bool {
		for _, p := range x.nodes {
			var status wire.Status
			_, answer, _ := httpCallWith(impatientClient, http.MethodGet, p.URL+wire.Prefix+"/admin/status", x.tokens["operator"], nil)
			if json.Unmarshal(answer, &status) == nil && status.Leading {
				for _, plugin = range status.Plugins {
					if plugin.Role == role {
						return plugin.State == host.Running
					}
				}
			}
		}
		return false
	})
	return plugin
}

func (x *exchange) swap(role host.Role, name string) error {
	return x.try("operator", http.MethodPost, "/admin/plugins/"+string(role)+"/swap", wire.Swap{Name: name}, new(json.RawMessage))
}

func (x *exchange) recordDir(role host.Role) string {
	return filepath.Join(filepath.Dir(x.config), "nybx-state", x.partition, string(role))
}

// queueTwoBlocks rests two like buyers. The func that it returns checks that the first is still ahead.
func (x *exchange) queueTwoBlocks() (check func()) {
	x.t.Helper()
	block := orderBody{Side: market.Buy, Shares: 500_000, MTV: 500_000, Price: quietBid + market.Cent}
	// The ids sort against their order of arrival.
	for _, block.ClientID = range []engine.ClientID{"z-first", "a-second"} {
		x.must(x.enter("trader1", block))
	}
	return func() {
		x.t.Helper()
		block.ClientID, block.Side = "block-seller", market.Sell
		x.must(x.enter("trader2", block))
		x.awaitFilled("trader2", block.ClientID)
		if first, second := x.order("trader1", "z-first"), x.order("trader1", "a-second"); first.Filled != block.Shares || second.Filled != 0 {
			x.t.Errorf("the queue changed: the first buyer got %v shares and the second %v", first.Filled, second.Filled)
		}
	}
}

// startLoad has both traders sweep, cross and cancel until stop is called.
func (x *exchange) startLoad() (stop func()) {
	quit := make(chan struct{})
	var traders sync.WaitGroup
	for user, side := range map[engine.UserID]market.Side{"trader1": market.Buy, "trader2": market.Sell} {
		traders.Go(func() {
			for n := 0; ; n++ {
				select {
				case <-quit:
					return
				case <-time.After(time.Millisecond):
				}
				if err := x.loadTurn(user, side, n); err != nil {
					x.t.Errorf("%s: %v", user, err)
					return
				}
			}
		})
	}
	stop = sync.OnceFunc(func() { close(quit); traders.Wait() })
	x.t.Cleanup(stop)
	return stop
}

// loadTurn enters one order, and cancels an earlier one so that few are ever open.
func (x *exchange) loadTurn(user engine.UserID, side market.Side, n int) error {
	const open = 6
	id := func(n int) engine.ClientID { return engine.ClientID(fmt.Sprintf("%s-%d", user, n)) }
	entry := orderBody{ClientID: id(n), Side: side, Shares: 2000, MTV: 1000, Price: quietBid + 2*market.Cent}
	switch {
	case n%2 == 1:
	case side == market.Buy:
		entry.Shares, entry.MTV, entry.Price = 4500, 0, pastQuietOffer
	default:
		entry.Shares, entry.MTV, entry.Price = 5000, 0, pastQuietOffer
	}
	err := x.enter(user, entry)
	if err == nil && n >= open {
		err = x.cancel(user, id(n-open))
	}
	if refusal, ok := errors.AsType[*wire.Error](err); ok && refusal.Code == engine.TooLate {
		return nil
	}
	return err
}

// awaitTrading waits until both venues have filled more legs and more orders are acknowledged.
func (x *exchange) awaitTrading() {
	x.t.Helper()
	progress := func() (legs, orders int) {
		x.mu.Lock()
		defer x.mu.Unlock()
		return min(len(x.venueRecord(host.DisplayBook)), len(x.venueRecord(host.RoutingBroker))), len(x.acked)
	}
	legs, orders := progress()
	waitUntil(x.t, "more trading", func() bool {
		moreLegs, moreOrders := progress()
		return moreLegs >= legs+3 && moreOrders >= orders+10
	})
}
