//go:build unix

package integration

import (
	"net/http"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"nybx/internal/exchange/store"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testredis"
	"nybx/market"
	"nybx/plugins/host"
)

// stallSweep enters a buyer who needs both venues, and returns while the away market has filled its leg and the
// Display Book is kept from trading by a lock on its record. trade lets it go on, and waits until it has filled.
func (x *exchange) stallSweep() (trade func()) {
	x.t.Helper()
	lock := flock.New(filepath.Join(x.recordDir(host.DisplayBook), "lock"))
	x.must(lock.Lock())
	x.t.Cleanup(func() { _ = lock.Close() })
	x.must(x.enter("trader2", orderBody{ClientID: "beyond", Side: market.Sell, Shares: 500, Price: pastQuietOffer}))
	x.must(x.enter("trader1", orderBody{ClientID: "sweeper", Side: market.Buy, Shares: 2000, Price: pastQuietOffer}))
	waitUntil(x.t, "the away leg", func() bool { return len(x.venueRecord(host.RoutingBroker)) > 0 })
	return func() {
		x.t.Helper()
		x.must(lock.Unlock())
		// The leg may not have got as far as the Display Book before the fault, which is a case to survive too.
		for deadline := time.Now().Add(time.Second); len(x.venueRecord(host.DisplayBook)) == 0 && time.Now().Before(deadline); {
			time.Sleep(5 * time.Millisecond)
		}
	}
}

func (x *exchange) signal(pid int, signal syscall.Signal) {
	x.t.Helper()
	x.must(syscall.Kill(pid, signal))
}

// Each fault strikes after a venue has been sent a leg and before the Facility has stored its answer.
func TestFaultInMidSweep(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]func(*testing.T, *exchange){
		"node killed and restarted": func(_ *testing.T, x *exchange) {
			trade := x.stallSweep()
			x.nodes[0].Signal(syscall.SIGSTOP)
			trade()
			x.nodes[0].Restart()
		},
		"leader killed with a standby": func(t *testing.T, x *exchange) {
			standby := x.addNode()
			trade := x.stallSweep()
			x.nodes[0].Signal(syscall.SIGSTOP)
			stopped := time.Now()
			trade()
			x.nodes[0].Kill()
			standby.AwaitReady()
			t.Logf("the standby was ready after %v", time.Since(stopped))
		},
		"leader stopped and continued":   stopAndContinueLeader,
		"Redis killed and restarted":     killRedis,
		"broker killed after the trade":  killBrokerAfterTrade,
		"Display Book killed with a leg": killBookBeforeTrade,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			x := startExchange(t, "")
			checkQueue := x.queueTwoBlocks()
			fault(t, x)
			x.awaitFilled("trader1", "sweeper")
			checkQueue()
			l := x.reconcile()
			// Nobody else trades in the quiet market.
			if t.Logf("%d legs were in doubt", l.doubted); l.printed != l.onBook {
				t.Errorf("%v shares filled on the Display Book, and %v printed N", l.onBook, l.printed)
			}
		})
	}
}

func stopAndContinueLeader(t *testing.T, x *exchange) {
	old, standby := x.nodes[0], x.addNode()
	trade := x.stallSweep()
	old.Signal(syscall.SIGSTOP)
	trade()
	standby.AwaitReady()
	old.Signal(syscall.SIGCONT)

	// Its very first answer must be a refusal, whatever it has had time to learn.
	late := orderBody{ClientID: "late", Symbol: "XYZ", Side: market.Buy, Shares: 100, Price: quietOffer}
	trader := loggedIn{t, old.URL, x.tokens["trader1"]}
	if status, answer := trader.Call(http.MethodPost, "/orders", late); status/100 == 2 {
		t.Fatalf("the old leader took an order: %s", answer)
	}
	waitUntil(t, "the old leader to name the new one", func() bool {
		_, answer := trader.Call(http.MethodPost, "/orders", late)
		return strings.Contains(answer, string(wire.NotLeader)) && strings.Contains(answer, standby.URL)
	})
	// It is a sound standby: it takes the lease back, with the new leader's work.
	x.awaitFilled("trader1", "sweeper")
	standby.Stop()
}

func killRedis(t *testing.T, x *exchange) {
	trade := x.stallSweep()
	x.redis.Kill()
	trade()
	// The outage outlasts the lease, and the reason stays the same.
	p := x.nodes[0]
	waitUntil(t, "the lease to run out", func() bool { return strings.Contains(p.Output(), "the lease is lost") })
	waitUntil(t, "a refusal that names Redis", func() bool {
		status, answer := loggedIn{t, p.URL, x.tokens["trader1"]}.Call(http.MethodPost, "/orders",
			orderBody{ClientID: "refused", Symbol: "XYZ", Side: market.Buy, Shares: 100, Price: quietOffer})
		return status == http.StatusServiceUnavailable && strings.Contains(answer, "Redis")
	})
	if p.Ready() {
		t.Error("the node is ready without Redis")
	}
	x.redis.Restart()
}

func killBrokerAfterTrade(_ *testing.T, x *exchange) {
	pid := x.plugin(host.RoutingBroker).PID
	trade := x.stallSweep()
	x.signal(pid, syscall.SIGSTOP)
	trade()
	x.signal(pid, syscall.SIGKILL)
}

func killBookBeforeTrade(_ *testing.T, x *exchange) {
	pid := x.plugin(host.DisplayBook).PID
	trade := x.stallSweep()
	x.signal(pid, syscall.SIGKILL)
	trade()
}

func TestFaultHungPluginStopsTradingButNotCancels(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	x.must(x.enter("trader2", orderBody{ClientID: "resting", Side: market.Sell, Shares: 9000, Price: quietOffer + market.Dollar}))
	hung := x.plugin(host.DisplayBook).PID
	x.signal(hung, syscall.SIGSTOP)
	x.must(x.enter("trader1", orderBody{ClientID: "sweeper", Side: market.Buy, Shares: 3000, Price: quietOffer}))
	x.must(x.cancel("trader2", "resting"))

	x.awaitFilled("trader1", "sweeper")
	if now := x.plugin(host.DisplayBook); now.PID == hung || now.Restarts == 0 {
		t.Errorf("the hung plugin was not restarted: %+v", now)
	}
	if x.reconcile().doubted == 0 {
		t.Error("the leg to the hung plugin was never in doubt")
	}
}

func TestFaultFreeStopHandsOverUnderLoad(t *testing.T) {
	t.Parallel()
	// This lease is too long to have run out by the time it is looked at.
	redis := testredis.Start(t)
	x := joinExchange(t, writeServeConfig(t, "redis: {url: %q, lease: 1m}\nsymbols: [XYZ]", redis.URL), "main", "XYZ")
	leases, err := store.Open(t.Context(), store.Options{URL: redis.URL})
	x.must(err)
	defer leases.Close() //nolint:errcheck // It is only read.
	standby := x.addNode()
	if standby.Ready() {
		t.Fatal("both nodes are ready")
	}
	stop := x.startLoad()
	x.awaitTrading()
	x.nodes[0].Stop()
	if holder, err := leases.Leader(t.Context(), x.partition); err != nil || holder != nil && holder.HTTP != standby.URL {
		t.Fatalf("after a graceful stop the lease is with %v, %v", holder, err)
	}
	x.awaitTrading()
	stop()
	if l := x.reconcile(); l.doubted > 0 {
		t.Errorf("a graceful stop left %d legs in doubt", l.doubted)
	}
}
