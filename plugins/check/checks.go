package check

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"nybx/dbk"
	"nybx/internal/wait"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

// The market that a simulator is played.
const (
	testSymbol market.Symbol = "NTEST"
	testVenue  market.Venue  = "ARCA"
)

var testQuote = market.Quote{
	Bid:   market.Level{Price: 20 * market.Dollar, Shares: 1000},
	Offer: market.Level{Price: 20*market.Dollar + 5*market.Cent, Shares: 1000},
}

var (
	// bookOffer is what the simulated Display Book shows beside a broker.
	bookOffer    = offer{testSymbol, market.NYSE, testQuote.Offer}
	unmarketable = offer{testSymbol, testVenue, market.Level{Price: market.Mill}}
)

// run is the state that the checks pass on to each other.
type run struct {
	// life ends with the run.
	life   context.Context
	venues *host.Venues
	hooks  *hooks
	role   host.Role
	trade  bool
	// prefix keeps this run's leg ids apart from any that the venue has seen.
	prefix string
	kills  int
	// behind is how far the run's clock is set back. A simulator's market may close, so its run starts by 10:00 in New York.
	behind time.Duration
	// note is what the current check has to say, though it passes.
	note string
	// moving is set if the venue's offers changed while nothing was sent to it.
	moving bool

	// target is the offer that the run buys from, taken the leg that did so, and fills what it got.
	target offer
	taken  market.Leg
	fills  []market.Level
	// legTime is how long that leg took.
	legTime time.Duration
}

type check struct {
	name string
	run  func(context.Context) error
}

// checks leaves out those that do not apply to the plugin, so any that is skipped leaves something untested.
func (r *run) checks() (checks []check) {
	simulator, broker := r.health().Simulator, r.role == host.RoutingBroker
	if now := r.now(); simulator {
		r.behind = max(0, now.Sub(now.Date().At(10*time.Hour)))
	}
	add := func(applies bool, name string, run func(context.Context) error) {
		if applies {
			checks = append(checks, check{name, run})
		}
	}
	add(true, "keeps its updates open on a quiet market", r.quiet)
	add(simulator, "shows the quote that it is played", r.showsQuote)
	add(true, "leaves unfilled a leg that cannot trade", r.leavesUnfilled)
	add(true, "fills a marketable leg, and names the update without those shares", r.fillsLeg)
	add(true, "gives a repeated leg its first fills, and trades no more", r.repeats)
	add(true, "answers an inquiry with the leg's fills", r.answers)
	add(true, "never trades a leg that it was asked about first", r.closesUnseen)
	add(broker, "passes a leg for NYSE to the Display Book", r.passesOn)
	add(true, "trades each of many concurrent legs once", r.tradesAtOnce)
	add(broker, "takes a concurrent leg while one waits for the Display Book", r.overlaps)
	add(true, "still answers for its legs after being killed", r.survives)
	add(true, "never calls a traded leg unfilled after a kill in mid-leg", r.survivesMidLeg)
	add(broker, "gives the Display Book's fills after a kill in mid-leg", r.survivesMidPassage)
	return checks
}

// quiet waits for a second's worth of heartbeats, or for the host to end the plugin, which Run then reports.
func (r *run) quiet(ctx context.Context) error {
	const heartbeats = 4
	if err := r.keepWatching(ctx); err != nil {
		return err
	}
	before, err := r.offers(ctx)
	if err != nil {
		return err
	}
	pid, began := r.health().PID, time.Now()
	enough := r.hooks.heardFrom(pid) + heartbeats
	err = until(ctx, func() bool {
		return r.hooks.heardFrom(pid) >= enough && time.Since(began) >= time.Second || r.health().PID != pid
	})
	if err != nil {
		return err
	}
	after, err := r.offers(ctx)
	// Only a change counts, since a venue may still be showing its first quotes.
	r.moving = slices.ContainsFunc(before, func(o offer) bool { return o.Exists() && !slices.Contains(after, o) })
	return err
}

func until(ctx context.Context, done func() bool) error {
	for !done() {
		if !wait.For(ctx, 10*time.Millisecond) {
			return ctx.Err()
		}
	}
	return nil
}

func (r *run) showsQuote(ctx context.Context) (err error) {
	want := offer{testSymbol, testVenue, testQuote.Offer}
	if r.role == host.DisplayBook {
		want.venue, err = market.NYSE, r.playBook(ctx)
	} else {
		_, err = r.venues.Broker().Play(ctx, []routingbroker.Step{
			{Time: r.now(), Symbol: testSymbol, VenueQuote: market.VenueQuote{Venue: testVenue, Quote: testQuote}},
		})
	}
	if err != nil {
		return err
	}
	if err := r.expectOffer(ctx, want); err != nil {
		return err
	}
	r.target = want
	return nil
}

func (r *run) playBook(ctx context.Context) error {
	_, err := r.venues.Book().Play(ctx, []dbk.Step{
		{Time: r.now(), Symbol: testSymbol, Directive: "symbol " + string(testSymbol)},
		{Time: r.now(), Symbol: testSymbol, Quote: testQuote},
	})
	return err
}

func (r *run) leavesUnfilled(ctx context.Context) error {
	lowest := unmarketable
	if r.role == host.DisplayBook {
		lowest.venue = market.NYSE
	}
	return r.expectFills(ctx, r.send, r.buy("low", lowest), nil)
}

func (r *run) fillsLeg(ctx context.Context) error {
	if err := r.findTarget(ctx); err != nil {
		return err
	}
	leg, began := r.buy("take", r.target), time.Now()
	result, err := r.send(ctx, leg)
	if r.legTime = time.Since(began); err != nil {
		return err
	}
	if result.Filled() != leg.Shares {
		return fmt.Errorf("%v of %v shares were filled against an offer of %v", result.Filled(), leg.Shares, r.target.Level)
	}
	r.taken, r.fills = leg, result.Fills
	r.target.Shares -= leg.Shares
	return r.expectTarget(ctx)
}

// findTarget picks an offer of a venue that could not be played one.
func (r *run) findTarget(ctx context.Context) error {
	switch {
	case r.target.symbol != "":
		return nil
	case r.health().Simulator:
		return skip("it did not show the quote")
	case !r.trade:
		return skip("it is not a simulator, and trading was not allowed (--trade)")
	}
	offers, err := r.offers(ctx)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(offers, offer.Exists)
	if i < 0 {
		return skip("it shows no offer to buy from")
	}
	r.target = offers[i]
	return nil
}

const errNoTrade skip = "no leg was filled"

func (r *run) repeats(ctx context.Context) error {
	if r.fills == nil {
		return errNoTrade
	}
	if err := r.expectFills(ctx, r.send, r.taken, r.fills); err != nil {
		return err
	}
	return r.expectTarget(ctx)
}

func (r *run) answers(ctx context.Context) error {
	if r.fills == nil {
		return errNoTrade
	}
	return r.expectFills(ctx, r.inquire, r.taken, r.fills)
}

func (r *run) closesUnseen(ctx context.Context) error {
	if r.fills == nil {
		return errNoTrade
	}
	leg := r.buy("late", r.target)
	if err := r.expectFills(ctx, r.inquire, leg, nil); err != nil {
		return fmt.Errorf("the inquiry: %w", err)
	}
	if err := r.expectFills(ctx, r.send, leg, nil); err != nil {
		return fmt.Errorf("the late copy: %w", err)
	}
	return nil
}

func (r *run) passesOn(ctx context.Context) error {
	if err := r.playBook(ctx); err != nil {
		return err
	}
	leg := r.buy("nyse", bookOffer)
	fills := []market.Level{{Price: leg.Price, Shares: leg.Shares}}
	if err := r.expectFills(ctx, r.send, leg, fills); err != nil {
		return err
	}
	return r.expectFills(ctx, r.inquire, leg, fills)
}

func (r *run) survives(ctx context.Context) error {
	if r.fills == nil {
		return errNoTrade
	}
	if err := r.kill(ctx); err != nil {
		return err
	}
	return r.answers(ctx)
}

// kill returns when the host has started the plugin again.
func (r *run) kill(ctx context.Context) error {
	pid := r.health().PID
	if pid == 0 {
		return errors.New("it is not running")
	}
	process, err := os.FindProcess(pid)
	if err == nil {
		err = process.Kill()
	}
	if err != nil {
		return err
	}
	r.kills++
	if err := until(ctx, func() bool { return r.health().Restarts >= r.kills }); err != nil {
		return err
	}
	return r.keepWatching(ctx)
}

// keepWatching watches the running process until it ends, as a node does, which keeps a plugins.Exclusive active.
// It returns once the snapshot has come or the plugin has failed.
func (r *run) keepWatching(ctx context.Context) error {
	watching := make(chan struct{})
	begin := sync.OnceFunc(func() { close(watching) })
	go func() {
		defer begin()
		_ = r.watchOffers(r.life, func([]offer) bool { begin(); return false })
	}()
	select {
	case <-watching:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *run) now() market.Time { return market.TimeOf(time.Now().Add(-r.behind)) }

func (r *run) buy(name string, from offer) market.Leg {
	return market.Leg{
		ID: market.LegID(r.prefix + "-" + name), Time: r.now(), Symbol: from.symbol, Venue: from.venue,
		Side: market.Buy, Shares: market.RoundLot, Price: from.Price,
	}
}

// send and inquire go through the broker in either role, as the Facility's legs do.
func (r *run) send(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	return r.venues.Broker().Route(ctx, leg)
}

func (r *run) inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	return r.venues.Broker().Inquire(ctx, leg)
}

type legCall func(context.Context, market.Leg) (market.LegResult, error)

func (r *run) expectFills(ctx context.Context, call legCall, leg market.Leg, want []market.Level) error {
	result, err := call(ctx, leg)
	if err == nil && !slices.Equal(result.Fills, want) {
		err = fmt.Errorf("the fills are %v, and should be %v", result.Fills, want)
	}
	return err
}
