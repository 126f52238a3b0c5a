//go:build unix

package integration

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/internal/testkit/testbin"
	"nybx/market"
	"nybx/plugins"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

// fixBroker is the plugin under a real host, which is watched as a leader's engine watches it.
type fixBroker struct {
	*host.Venues
	t    *testing.T
	spec host.Spec
	dir  string

	mu     sync.Mutex
	log    strings.Builder
	quotes map[string]market.Quote
	seq    market.Seq
}

// oneVenueConfig has XYZ at one venue. Its session is slow to count as silent, since the machine may be busy.
func oneVenueConfig(v *fixVenue, keys string) string {
	return writeFIXBrokerConfig(v.t, "symbols: [XYZ]\nwait_for_quotes: 1m\nsessions: [{%s, silent_after: 1m, %s}]\nvenues: [{name: %s, orders: %[3]s}]\n",
		v.session(), keys, v.name)
}

// openFIXBroker starts the plugin as a standby's.
func openFIXBroker(t *testing.T, config, dir string) *fixBroker {
	t.Helper()
	b := &fixBroker{t: t, dir: dir, spec: host.Spec{Path: testbin.Nybx(t), Args: []string{"plugin", "fixbroker", "--config", config}}}
	var err error
	b.Venues, err = host.Start(t.Context(), host.Config{
		DisplayBook: host.Spec{Path: b.spec.Path, Args: []string{"plugin", "displaybook"}}, RoutingBroker: b.spec,
		StateDir: dir, StaleAfter: time.Minute, LegTimeout: time.Minute, Logger: hclog.New(&hclog.LoggerOptions{Output: b, Level: hclog.Debug}),
	})
	b.must(err)
	t.Cleanup(func() {
		if b.Close(); t.Failed() {
			t.Log(b.output())
		}
	})
	return b
}

// startFIXBroker returns once the plugin is active and has given its quotes.
func startFIXBroker(t *testing.T, config string) *fixBroker {
	t.Helper()
	b := openFIXBroker(t, config, t.TempDir())
	b.lead(t.Context())
	b.awaitSnapshot()
	return b
}

func (b *fixBroker) Write(text []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.log.Write(text)
}

func (b *fixBroker) output() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.log.String()
}

func (b *fixBroker) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *fixBroker) lead(ctx context.Context) {
	go func() {
		for ctx.Err() == nil {
			b.watch(ctx)
			time.Sleep(5 * time.Millisecond)
		}
	}()
}

// watch follows one process's quotes. They are nil before its snapshot and after its end.
func (b *fixBroker) watch(ctx context.Context) {
	quotes := map[string]market.Quote{}
	_ = b.Broker().Watch(ctx, func(updates []routingbroker.Update) error {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.quotes = quotes
		for _, u := range updates {
			quotes[fmt.Sprint(u.Symbol, " ", u.Venue)], b.seq = u.Quote, u.Seq
		}
		return nil
	})
	b.mu.Lock()
	defer b.mu.Unlock()
	b.quotes = nil
}

func (b *fixBroker) awaitSnapshot() {
	b.t.Helper()
	waitUntil(b.t, "a snapshot", func() bool { return b.quote("") != "" })
}

// quote gives the quote of "XYZ ARCA" as "1,000@20.00 x -", or nothing while there is no snapshot.
func (b *fixBroker) quote(of string) string {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.quotes == nil {
		return ""
	}
	return fmt.Sprint(b.quotes[of].Bid, " x ", b.quotes[of].Offer)
}

const (
	fullQuote = "1,000@20.00 x 1,000@20.05"
	noQuote   = "- x -"
)

func (b *fixBroker) awaitQuote(of, want string) {
	b.t.Helper()
	waitUntil(b.t, of+" to be "+want, func() bool { return b.quote(of) == want })
}

// awaitCondition waits for a condition to be up or down with this text in its detail.
func (b *fixBroker) awaitCondition(name string, up bool, text string) {
	b.t.Helper()
	waitUntil(b.t, fmt.Sprintf("condition %q to be %v with %q", name, up, text), func() bool {
		conditions, _ := b.Monitoring(host.RoutingBroker)
		return slices.ContainsFunc(conditions, func(c plugins.Condition) bool {
			return c.Name == name && c.Up == up && strings.Contains(c.Detail, text)
		})
	})
}

func (b *fixBroker) awaitNotices(count int) (notices []plugins.Notice) {
	b.t.Helper()
	waitUntil(b.t, fmt.Sprint(count, " notices"), func() bool {
		_, notices = b.Monitoring(host.RoutingBroker)
		return len(notices) >= count
	})
	return notices
}

// kill is kill -9. meanwhile runs once the process can read nothing more, and before the host starts another.
func (b *fixBroker) kill(meanwhile func()) {
	b.t.Helper()
	before := b.Health()[1]
	b.must(syscall.Kill(before.PID, syscall.SIGSTOP))
	meanwhile()
	b.must(syscall.Kill(before.PID, syscall.SIGKILL))
	waitUntil(b.t, "a restart", func() bool { return b.Health()[1].Restarts > before.Restarts })
}

func buyLeg(id market.LegID, venue market.Venue, shares market.Shares) market.Leg {
	return market.Leg{ID: id, Time: market.TimeOf(time.Now()), Symbol: "XYZ", Venue: venue, Side: market.Buy, Shares: shares, Price: quietOffer}
}

// route sends a leg. The func that it returns waits for the leg's fills, and queries it as the engine would.
func (b *fixBroker) route(leg market.Leg) (want func(fills string)) {
	custody, answer := b.Custody(leg.Venue), make(chan error, 1)
	var result market.LegResult
	go func() {
		var err error
		result, err = b.Send(b.t.Context(), leg, custody, time.Now().Add(time.Minute))
		answer <- err
	}()
	return func(fills string) {
		b.t.Helper()
		err := <-answer
		waitUntil(b.t, "the outcome of leg "+string(leg.ID), func() bool {
			if err != nil {
				result, err = b.Query(b.t.Context(), leg, custody)
			}
			b.mu.Lock()
			defer b.mu.Unlock()
			return err == nil && (b.quotes == nil || b.seq >= result.Seq)
		})
		if got := fmt.Sprint(result.Fills); got != fills {
			b.t.Errorf("leg %s has the fills %s, not %s", leg.ID, got, fills)
		}
	}
}

func (b *fixBroker) wantInDoubt(leg market.Leg, why string) {
	b.t.Helper()
	b.awaitCondition("orders", false, why)
	if result, err := b.Broker().Inquire(b.t.Context(), leg); err == nil {
		b.t.Errorf("leg %s was answered with %v, though %s", leg.ID, result.Fills, why)
	}
}
