package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"nybx/internal/wait"
	"nybx/market"
)

// The checks in this file have several legs in flight at once, or kill the plugin while it has one.

const (
	concurrentLegs = 6
	// legsPerKill are in flight at each kill.
	legsPerKill = 4
	// patience bounds a wait for something that a sound plugin does at once. It is less than the host gives a leg.
	patience = 5 * time.Second
)

// flight is a leg that was sent without waiting. Its outcome may be read once done is closed.
type flight struct {
	market.Leg
	done   chan struct{}
	result market.LegResult
	err    error
}

func (r *run) launch(ctx context.Context, leg market.Leg) *flight {
	f := &flight{Leg: leg, done: make(chan struct{})}
	go func() {
		defer close(f.done)
		f.result, f.err = r.send(ctx, leg)
	}()
	return f
}

// tradesAtOnce sends two copies of each of several legs, all together.
func (r *run) tradesAtOnce(ctx context.Context) error {
	if r.fills == nil {
		return errNoTrade
	}
	if err := r.refreshTarget(ctx); err != nil {
		return err
	}
	began := time.Now()
	var copies [concurrentLegs][2]*flight
	for i := range copies {
		leg := r.buy(fmt.Sprint("together-", i), r.target)
		copies[i] = [2]*flight{r.launch(ctx, leg), r.launch(ctx, leg)}
	}
	var filled market.Shares
	for _, pair := range copies {
		<-pair[0].done
		<-pair[1].done
		// The copy that came second may say that the outcome is not yet known.
		if pair[0].err != nil {
			pair[0], pair[1] = pair[1], pair[0]
		}
		switch first, second := pair[0], pair[1]; {
		case first.err != nil:
			return first.err
		case second.err == nil && !slices.Equal(first.result.Fills, second.result.Fills):
			return fmt.Errorf("two copies of one leg got the fills %v and %v", first.result.Fills, second.result.Fills)
		}
		filled += pair[0].result.Filled()
	}
	r.noteTurns(time.Since(began))
	for _, pair := range copies {
		if err := r.expectFills(ctx, r.inquire, pair[0].Leg, pair[0].result.Fills); err != nil {
			return fmt.Errorf("an inquiry afterwards: %w", err)
		}
	}
	if sent := concurrentLegs * market.RoundLot; !r.moving && r.target.Shares >= sent && filled != sent {
		return fmt.Errorf("%v of %v shares were filled against an offer of %v", filled, sent, r.target.Level)
	}
	return r.account(ctx, filled)
}

// noteTurns points out a plugin that seems to trade one leg at a time. A busy machine can look the same, so it is no failure.
func (r *run) noteTurns(took time.Duration) {
	const slow = 20 * time.Millisecond
	if r.legTime >= slow && took > r.legTime*concurrentLegs*3/4 {
		r.note = fmt.Sprintf("one leg took %v and %d together took %v, so it may be trading them one at a time",
			r.legTime.Round(time.Millisecond), concurrentLegs, took.Round(time.Millisecond))
	}
}

// account fails if more shares have gone from the target than the plugin may have bought.
func (r *run) account(ctx context.Context, bought market.Shares) error {
	if r.moving {
		r.note = "its market moves by itself, so the shares that left its offer were not counted"
		return nil
	}
	before := r.target
	shown, err := r.shown(ctx, before)
	if err == nil && shown.Price == before.Price && before.Shares-shown.Shares > bought {
		err = fmt.Errorf("%v shares have gone from its offer, but it owns to at most %v", before.Shares-shown.Shares, bought)
	}
	return err
}

// refreshTarget plays a simulator its quote again, or reads what another venue has left.
func (r *run) refreshTarget(ctx context.Context) (err error) {
	if r.health().Simulator {
		return r.showsQuote(ctx)
	}
	if err := r.awaitTarget(ctx); err != nil {
		return err
	}
	if r.target.Level, err = r.shown(ctx, r.target); err == nil && !r.target.Exists() {
		err = skip("it shows no offer to buy from")
	}
	return err
}

// awaitTarget gives a restarted plugin time to hear from its market. A simulator's market is usually gone for good.
func (r *run) awaitTarget(ctx context.Context) error {
	if r.health().Simulator {
		return nil
	}
	began := time.Now()
	return until(ctx, func() bool {
		shown, _ := r.shown(ctx, r.target)
		return shown.Exists() || time.Since(began) > patience
	})
}

// survivesMidLeg kills the plugin at the two moments when a trade is most likely to be made and not yet recorded.
func (r *run) survivesMidLeg(ctx context.Context) error {
	if r.fills == nil {
		return errNoTrade
	}
	for _, moment := range []struct {
		name string
		wait func(first *flight)
	}{
		{"as its offer changed", func(first *flight) { r.awaitTrade(ctx, first) }},
		{"late in a leg", func(*flight) { wait.For(ctx, r.legTime*3/4) }},
	} {
		if err := r.refreshTarget(ctx); err != nil {
			return err
		}
		if err := r.killInFlight(ctx, moment.wait); err != nil {
			return fmt.Errorf("killed %s: %w", moment.name, err)
		}
	}
	return nil
}

// awaitTrade returns when the target's offer has changed, or a leg has ended.
func (r *run) awaitTrade(ctx context.Context, f *flight) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		<-f.done
		cancel()
	}()
	_ = r.watchOffers(ctx, func(offers []offer) (enough bool) {
		return slices.ContainsFunc(offers, func(o offer) bool { return o.sameListing(r.target) && o.Level != r.target.Level })
	})
}

func (r *run) killInFlight(ctx context.Context, wait func(first *flight)) error {
	flights := make([]*flight, legsPerKill)
	for i := range flights {
		flights[i] = r.launch(ctx, r.buy(fmt.Sprint("killed-", r.kills, "-", i), r.target))
	}
	wait(flights[0])
	if err := r.kill(ctx); err != nil {
		return err
	}
	if err := r.awaitTarget(ctx); err != nil {
		return err
	}
	var bought market.Shares
	for _, f := range flights {
		<-f.done
		most, err := r.recall(ctx, f)
		if err != nil {
			return err
		}
		bought += most
	}
	if err := r.account(ctx, bought); err != nil {
		return fmt.Errorf("%w, so a leg that traded is called unfilled or was sent again", err)
	}
	return nil
}

// recall asks about a leg from before a kill, sends a late copy of it, and returns the most shares that it may have bought.
func (r *run) recall(ctx context.Context, f *flight) (market.Shares, error) {
	known, fills := f.err == nil, f.result.Fills
	for _, call := range []legCall{r.inquire, r.send} {
		// A plugin may take its time over a leg in doubt, and a call given up early does not count against it.
		limited, cancel := context.WithTimeout(ctx, patience/2)
		result, err := call(limited, f.Leg)
		cancel()
		switch {
		case err != nil && known:
			return 0, fmt.Errorf("it has no answer for a leg that it had answered: %w", err)
		case err != nil:
		case known && !slices.Equal(result.Fills, fills):
			return 0, fmt.Errorf("it gave one leg the fills %v and then %v", fills, result.Fills)
		default:
			known, fills = true, result.Fills
		}
	}
	if !known {
		return f.Shares, nil
	}
	return market.LegResult{Fills: fills}.Filled(), nil
}

// holdAtBook sends a broker a leg for NYSE, and returns when the leg has traded and the broker does not know it yet.
func (r *run) holdAtBook(ctx context.Context, name string) (f *flight, release func(), err error) {
	leg := r.buy(name, bookOffer)
	held := r.hooks.hold(leg.ID)
	f = r.launch(ctx, leg)
	select {
	case <-held.reached:
		return f, sync.OnceFunc(func() { close(held.released) }), nil
	case <-f.done:
		return nil, nil, cmp.Or(f.err, errors.New("a leg for NYSE did not reach the Display Book"))
	}
}

// overlaps guards against a deadlock too, since the Display Book routes through the broker while the broker waits for it.
func (r *run) overlaps(ctx context.Context) error {
	waiting, release, err := r.holdAtBook(ctx, "waiting")
	if err != nil {
		return err
	}
	defer release()
	limited, cancel := context.WithTimeoutCause(ctx, patience, errors.New("it waits for the first leg to end"))
	defer cancel()
	if err := r.expectFills(limited, r.send, r.buy("beside", unmarketable), nil); err != nil {
		return fmt.Errorf("the second leg: %w", err)
	}
	release()
	<-waiting.done
	return waiting.err
}

func (r *run) survivesMidPassage(ctx context.Context) error {
	f, release, err := r.holdAtBook(ctx, "killed-nyse")
	if err != nil {
		return err
	}
	defer release()
	if err := r.kill(ctx); err != nil {
		return err
	}
	<-f.done
	return r.expectFills(ctx, r.inquire, f.Leg, []market.Level{{Price: f.Price, Shares: f.Shares}})
}
