package host_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"nybx/dbk"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

func TestAResultNamesTheUpdateWithoutItsShares(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{})
	for _, role := range roles {
		shown := r.show(role, 1000)
		result := r.wantFilled(100)(r.Broker().Route(r.ctx, buy(role, venueOf(role))))
		want := seen{result.Seq, market.Level{Price: offer, Shares: 900}}
		if got := r.snapshot(role); result.Seq <= shown || len(got) != 1 || got[0] != want {
			t.Errorf("%s: played up to %d, then the snapshot is %v, want %v", role, shown, got, want)
		}
	}
}

func TestTheDisplayBookSeesAwayQuotesExactly(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{DisplayBook: spec(t, host.DisplayBook, "buys away")})
	for i := range market.Price(200) {
		level := market.Level{Price: offer - i, Shares: 100}
		_, err := r.play(host.RoutingBroker, market.Quote{Offer: level})
		must(t, err)
		if got := r.wantFilled(100)(r.Broker().Route(r.ctx, buy(i, market.NYSE))); got.Fills[0] != level {
			t.Fatalf("the book bought %v, want %v", got.Fills, level)
		}
	}
	if got := r.snapshot(host.RoutingBroker); got[0].offer != (market.Level{}) {
		t.Errorf("the shares that the book took are still offered: %v", got)
	}
}

func TestASnapshotOfManyMessagesArrivesWhole(t *testing.T) {
	t.Parallel()
	const updates = 30_000
	r := start(t, host.Config{})
	must(t, r.Swap(r.ctx, host.RoutingBroker, spec(t, host.RoutingBroker, "opens with a large market")))
	if got := r.snapshot(host.RoutingBroker); len(got) != updates || got[updates-1].seq != updates {
		t.Errorf("the snapshot has %d updates, want %d", len(got), updates)
	}
}

func TestASnapshotOf3000DeepBooksArrivesWhole(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{DisplayBook: spec(t, host.DisplayBook, "opens with deep books"), StartTimeout: 2 * time.Minute})
	levels, enough := 0, errors.New("enough")
	err := r.Book().Watch(r.ctx, func(snapshot []dbk.Update) error {
		for _, u := range snapshot {
			levels += len(u.Offers.Levels)
		}
		return enough
	})
	if !errors.Is(err, enough) || levels != 3000*dbk.MaxDepth {
		t.Errorf("got %d levels, %v", levels, err)
	}
}

func TestAVenuesOwnErrorIsNoFault(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{RoutingBroker: spec(t, host.RoutingBroker, "has lost its market")})
	_, err := r.Broker().Route(r.ctx, buy(1, "ARCA"))
	wantError(t, err, "the market is away")
	r.wantFilled(0)(r.Broker().Inquire(r.ctx, buy(1, "ARCA")))
	if h := r.health(host.RoutingBroker); h.Generation != 1 {
		t.Errorf("%+v", h)
	}
}

func TestAPluginOfAnotherProtocolVersionIsRefused(t *testing.T) {
	t.Parallel()
	_, err := host.Start(t.Context(), host.Config{DisplayBook: spec(t, host.DisplayBook, ""), RoutingBroker: spec(t, host.RoutingBroker, "speaks version 99")})
	wantError(t, err, "Plugin version: 99, Client versions: [")
}

func TestPlayCarriesMoreThanOneMessageHolds(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{})
	ended := r.watching(host.RoutingBroker)
	steps := make([]routingbroker.Step, 20_000)
	for i := range steps {
		steps[i] = routingbroker.Step{Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: "ARCA", Quote: quote(market.Shares(i + 1))}}
	}
	seq, err := r.Broker().Play(r.ctx, steps)
	must(t, err)
	r.Close()
	all, err := ended()
	if !errors.Is(err, host.ErrClosed) || len(all) != len(steps) || all[len(all)-1].seq != seq {
		t.Fatalf("got %d updates and %v, want %d up to %d and ErrClosed", len(all), err, len(steps), seq)
	}
	for i, u := range all {
		if u.offer != steps[i].Offer {
			t.Fatalf("update %d offers %v, want %v", i, u.offer, steps[i].Offer)
		}
	}
}

func TestACallersMistakeIsNoFaultOfThePlugin(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{})
	_, err := r.Book().Play(r.ctx, []dbk.Step{{Symbol: "XYZ", Directive: "nonsense"}})
	wantError(t, err, "nonsense")
	leg := buy(1, "ARCA")
	leg.Shares = -1
	_, err = r.Broker().Route(r.ctx, leg)
	wantError(t, err, "cannot be sent")
	for _, role := range roles {
		if r.show(role, 100); r.health(role).Generation != 1 {
			t.Errorf("%+v", r.health(role))
		}
	}
}

func TestAQuietMarketIsNotStale(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{StaleAfter: 3 * time.Second})
	ctx, cancel := context.WithTimeout(r.ctx, 4*time.Second)
	defer cancel()
	calls := 0
	err := r.Book().Watch(ctx, func([]dbk.Update) error { calls++; return nil })
	if !errors.Is(err, context.DeadlineExceeded) || calls != 1 {
		t.Errorf("the watch got %d calls and %v, want the snapshot alone and its deadline", calls, err)
	}
}

func TestALyingPluginIsRestartedAndNotBelieved(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		role  host.Role
		flaw  string
		venue market.Venue
		want  string
	}{
		{host.RoutingBroker, "overfills", "ARCA", "overfilled"},
		{host.RoutingBroker, "fills through the limit", "ARCA", "through its limit"},
		{host.RoutingBroker, "answers for another leg", "ARCA", `names leg "1x"`},
		{host.RoutingBroker, "fills a negative size", "ARCA", "impossible fill"},
		{host.RoutingBroker, "fills without end", "ARCA", "more than 524288 fields"},
		{host.DisplayBook, "shows absurd depth", market.NYSE, "100000 levels are more than 1000"},
		{host.RoutingBroker, "repeats a Seq", "ARCA", "does not rise"},
		{host.RoutingBroker, "quotes a negative size", "ARCA", "-100 shares"},
		{host.RoutingBroker, "raises the limit", market.NYSE, "changed the terms"},
		{host.RoutingBroker, "drops fills", market.NYSE, "not the Display Book's"},
		{host.RoutingBroker, "keeps NYSE legs", market.NYSE, "not the Display Book's"},
		{host.DisplayBook, "repeats a level", market.NYSE, "best price must come first"},
	} {
		t.Run(c.flaw, func(t *testing.T) {
			t.Parallel()
			config, source := host.Config{RoutingBroker: spec(t, c.role, c.flaw)}, host.RoutingBroker
			if c.role == host.DisplayBook {
				config = host.Config{DisplayBook: spec(t, c.role, c.flaw)}
			}
			if c.venue == market.NYSE {
				source = host.DisplayBook
			}
			r := start(t, config)
			ended := r.watching(c.role)
			var result market.LegResult
			_, err := r.play(source, quote(1000))
			if err == nil {
				result, err = r.Broker().Route(r.ctx, buy(1, c.venue))
			}
			if wantError(t, err, c.want); result.Fills != nil {
				t.Errorf("fills came with the error: %v", result.Fills)
			}
			updates, err := ended()
			wantError(t, err, c.want)
			for _, u := range updates {
				if u.offer.Shares < 0 {
					t.Errorf("a watcher was given %v", u)
				}
			}
			if h := r.awaitRestart(c.role, 1); !strings.Contains(h.LastError, c.want) {
				t.Errorf("%+v", h)
			}
		})
	}
}

func TestAResultMayNotNameAnUpdateThatNeverComes(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{RoutingBroker: spec(t, host.RoutingBroker, "names a missing update"), LegTimeout: 3 * time.Second})
	_, err := r.Broker().Route(r.ctx, buy(1, "ARCA"))
	wantError(t, err, "named update 1000")
	r.awaitRestart(host.RoutingBroker, 1)
}

func TestAPluginWithAHeartbeatThatAnswersNothingIsRestarted(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{RoutingBroker: spec(t, host.RoutingBroker, "never answers"), LegTimeout: 100 * time.Millisecond})
	for i := range 3 {
		_, err := r.Broker().Route(r.ctx, buy(i, "ARCA"))
		wantError(t, err, "no answer in time")
	}
	if h := r.awaitRestart(host.RoutingBroker, 1); !strings.Contains(h.LastError, "3 calls in a row") {
		t.Errorf("%+v", h)
	}
}

func TestRestartsBackOff(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{})
	r.until("a swap", func() bool {
		return r.Swap(r.ctx, host.RoutingBroker, spec(t, host.RoutingBroker, "ends its updates")) == nil
	})
	for _, wait := range []string{"100ms", "200ms", "400ms"} {
		r.until("a wait of "+wait, func() bool { return strings.Contains(r.log.String(), "restart_in="+wait) })
	}
	// A swap is also the way out of a loop of restarts.
	must(t, r.Swap(r.ctx, host.RoutingBroker, spec(t, host.RoutingBroker, "")))
	r.show(host.RoutingBroker, 100)
	r.wantFilled(100)(r.Broker().Route(r.ctx, buy(1, "ARCA")))
}

func TestChecksum(t *testing.T) {
	t.Parallel()
	config := host.Config{DisplayBook: spec(t, host.DisplayBook, ""), RoutingBroker: spec(t, host.RoutingBroker, "")}
	config.RoutingBroker.SHA256 = strings.Repeat("0", 64)
	_, err := host.Start(t.Context(), config)
	wantError(t, err, `broker plugin "builtin": the SHA-256 of`)
	wantError(t, config.RoutingBroker.Check(), "the SHA-256 of")

	program, err := os.ReadFile(config.RoutingBroker.Path)
	must(t, err)
	config.RoutingBroker.SHA256 = fmt.Sprintf("%X", sha256.Sum256(program))
	start(t, config).show(host.RoutingBroker, 100)
}

func TestAPluginSeesNoSecretOfTheHosts(t *testing.T) {
	t.Setenv("NYBX_REDIS_PASSWORD", "hunter2")
	r := start(t, host.Config{RoutingBroker: spec(t, host.RoutingBroker, "tells its environment")})
	r.until("the environment", func() bool { return strings.Contains(r.log.String(), "that is all") })
	if log := r.log.String(); strings.Contains(log, "hunter2") || strings.Contains(log, "HOME=") || !strings.Contains(log, "PLUGIN_CLIENT_CERT=") {
		t.Errorf("want a certificate for mutual TLS and nothing of the host's, got:\n%s", log)
	}
}

func TestCloseLeavesNothingRunning(t *testing.T) {
	others := goleak.IgnoreCurrent()
	r := start(t, host.Config{})
	must(t, r.Swap(r.ctx, host.DisplayBook, spec(t, host.DisplayBook, "")))
	wantError(t, r.Swap(r.ctx, host.RoutingBroker, spec(t, host.RoutingBroker, "panics")), "out of luck")
	r.Close()
	goleak.VerifyNone(t, others)

	_, routeErr := r.Broker().Route(r.ctx, buy(1, "ARCA"))
	for _, err := range []error{routeErr, r.watch(host.DisplayBook, nil), r.Swap(r.ctx, host.DisplayBook, spec(t, host.DisplayBook, ""))} {
		if !errors.Is(err, host.ErrClosed) {
			t.Errorf("got %v, want ErrClosed", err)
		}
	}
	if log := r.log.String(); r.health(host.DisplayBook).State != host.Stopped || strings.Contains(log, "plugin failed") {
		t.Errorf("%+v\n%s", r.Health(), log)
	}
}
