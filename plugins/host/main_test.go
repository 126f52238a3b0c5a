package host_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/dbk"
	"nybx/internal/testkit/testbin"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/plugins/internal/testvenue"
	"nybx/routingbroker"
)

func TestMain(m *testing.M) {
	testvenue.ServeIfAsked()
	testbin.Main(m)
}

const (
	bid   = 20 * market.Dollar
	offer = bid + 5*market.Cent
)

var roles = []host.Role{host.DisplayBook, host.RoutingBroker}

// rig is a host with real plugin processes.
type rig struct {
	*host.Venues
	t   testing.TB
	ctx context.Context
	log *syncText
}

type syncText struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *syncText) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *syncText) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

func spec(t testing.TB, role host.Role, flaw string) host.Spec {
	s, err := host.Builtin(role, strings.Fields(flaw)...)
	must(t, err)
	return s
}

// start fills in what config leaves out. Heartbeats get a long time, so that a busy machine causes no restart.
func start(t testing.TB, config host.Config) *rig {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	r := &rig{t: t, ctx: ctx, log: new(syncText)}
	if config.DisplayBook.Path == "" {
		config.DisplayBook = spec(t, host.DisplayBook, "")
	}
	if config.RoutingBroker.Path == "" {
		config.RoutingBroker = spec(t, host.RoutingBroker, "")
	}
	if config.StaleAfter == 0 {
		config.StaleAfter = time.Minute
	}
	if config.LegTimeout == 0 {
		config.LegTimeout = time.Minute
	}
	config.StateDir, config.Logger = cmp.Or(config.StateDir, t.TempDir()), hclog.New(&hclog.LoggerOptions{Output: r.log})
	var err error
	r.Venues, err = host.Start(ctx, config)
	must(t, err)
	t.Cleanup(func() {
		if r.Close(); t.Failed() {
			t.Log(r.log)
		}
	})
	return r
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got error %v, want one with %q", err, text)
	}
}

func (r *rig) until(what string, done func() bool) {
	r.t.Helper()
	for !done() {
		if r.ctx.Err() != nil {
			r.t.Fatalf("gave up waiting for %s: %+v", what, r.Health())
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func (r *rig) health(role host.Role) host.Health {
	if role == host.DisplayBook {
		return r.Health()[0]
	}
	return r.Health()[1]
}

func (r *rig) awaitRestart(role host.Role, restarts int) host.Health {
	r.t.Helper()
	r.until("a restart", func() bool { return r.health(role).Restarts >= restarts })
	return r.health(role)
}

func quote(shares market.Shares) market.Quote {
	return market.Quote{Bid: market.Level{Price: bid, Shares: shares}, Offer: market.Level{Price: offer, Shares: shares}}
}

func venueOf(role host.Role) market.Venue {
	if role == host.DisplayBook {
		return market.NYSE
	}
	return "ARCA"
}

// play has a role's venue quote XYZ.
func (r *rig) play(role host.Role, q market.Quote) (market.Seq, error) {
	if role == host.DisplayBook {
		return r.Book().Play(r.ctx, []dbk.Step{{Symbol: "XYZ", Directive: "symbol XYZ"}, {Symbol: "XYZ", Quote: q}})
	}
	return r.Broker().Play(r.ctx, []routingbroker.Step{{Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: "ARCA", Quote: q}}})
}

func (r *rig) show(role host.Role, shares market.Shares) market.Seq {
	r.t.Helper()
	seq, err := r.play(role, quote(shares))
	must(r.t, err)
	return seq
}

func buy(id any, venue market.Venue) market.Leg {
	return market.Leg{ID: market.LegID(fmt.Sprint(id)), Symbol: "XYZ", Venue: venue, Side: market.Buy, Shares: 100, Price: offer}
}

func (r *rig) wantFilled(shares market.Shares) func(market.LegResult, error) market.LegResult {
	return func(result market.LegResult, err error) market.LegResult {
		r.t.Helper()
		if must(r.t, err); result.Filled() != shares {
			r.t.Fatalf("leg %s filled %v, want %v", result.ID, result.Filled(), shares)
		}
		return result
	}
}

// seen is what the tests need of either role's update.
type seen struct {
	seq   market.Seq
	offer market.Level
}

func (r *rig) watch(role host.Role, publish func([]seen) error) error {
	if role == host.DisplayBook {
		return r.Book().Watch(r.ctx, func(updates []dbk.Update) error {
			batch := make([]seen, len(updates))
			for i, u := range updates {
				batch[i] = seen{u.Seq, u.Quote.Offer}
			}
			return publish(batch)
		})
	}
	return r.Broker().Watch(r.ctx, func(updates []routingbroker.Update) error {
		batch := make([]seen, len(updates))
		for i, u := range updates {
			batch[i] = seen{u.Seq, u.Offer}
		}
		return publish(batch)
	})
}

func (r *rig) snapshot(role host.Role) (snapshot []seen) {
	r.t.Helper()
	enough := errors.New("enough")
	err := r.watch(role, func(batch []seen) error {
		snapshot = batch
		return enough
	})
	if !errors.Is(err, enough) {
		r.t.Fatal(err)
	}
	return snapshot
}

// watching starts a watch. The function that it returns waits for the watch to end.
func (r *rig) watching(role host.Role) func() ([]seen, error) {
	var all []seen
	started, ended := make(chan struct{}), make(chan error, 1)
	begin := sync.OnceFunc(func() { close(started) })
	go func() {
		defer begin()
		ended <- r.watch(role, func(batch []seen) error {
			all = append(all, batch...)
			begin()
			return nil
		})
	}()
	<-started
	return func() ([]seen, error) {
		err := <-ended
		return all, err
	}
}
