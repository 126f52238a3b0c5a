// Command example is a small Routing Broker plugin. It has one away market, EXMP, which opens
// at 20.00 x 20.05 with 10,000 shares a side in each symbol named on the command line, or in XYZ.
package main

import (
	"context"
	"fmt"
	"os"
	"sync"
	"time"

	"nybx/dbk"
	"nybx/market"
	"nybx/market/feed"
	"nybx/market/legbook"
	"nybx/plugins"
	"nybx/routingbroker"
)

const venue market.Venue = "EXMP"

func main() {
	if err := plugins.ServeRoutingBroker(open); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

type broker struct {
	book    dbk.Executor
	legs    *legbook.Book
	updates *feed.Feed[listing, routingbroker.Update]

	mu     sync.Mutex
	quotes map[listing]market.Quote
}

// listing is one symbol at one away market.
type listing struct {
	symbol market.Symbol
	venue  market.Venue
}

func open(env plugins.Env, book dbk.Executor) (routingbroker.Broker, error) {
	legs, err := legbook.Open(env.StateDir)
	if err != nil {
		return nil, err
	}
	b := &broker{book: book, legs: legs, quotes: map[listing]market.Quote{}}
	b.updates = feed.New(func(u *routingbroker.Update, seq market.Seq) listing {
		u.Seq = seq
		return listing{u.Symbol, u.Venue}
	}, nil)

	names := os.Args[1:]
	if len(names) == 0 {
		names = []string{"XYZ"}
	}
	for _, name := range names {
		symbol, err := market.ParseSymbol(name)
		if err != nil {
			return nil, err
		}
		b.show(market.TimeOf(time.Now()), listing{symbol, venue}, market.Quote{
			Bid:   market.Level{Price: 20 * market.Dollar, Shares: 10_000},
			Offer: market.Level{Price: 20*market.Dollar + 5*market.Cent, Shares: 10_000},
		})
	}
	env.Logger.Info("quoting", "venue", venue, "symbols", len(names))
	return b, nil
}

// show publishes a protected quote. The lock is held once the broker is open.
func (b *broker) show(at market.Time, l listing, quote market.Quote) {
	b.quotes[l] = quote
	b.updates.Publish(routingbroker.Update{
		Time: at, Symbol: l.symbol, VenueQuote: market.VenueQuote{Venue: l.venue, Quote: quote},
	})
}

func (b *broker) Watch(ctx context.Context, publish func([]routingbroker.Update) error) error {
	return b.updates.Watch(ctx, publish)
}

func (b *broker) Route(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	if leg.Venue == market.NYSE {
		return b.book.Execute(ctx, leg)
	}
	// A real market is called here. An error from it leaves the leg unknown until b.legs.Resolve is given the outcome.
	fills, err := b.legs.Trade(ctx, leg, func() ([]market.Level, error) { return b.trade(leg), nil })
	return market.LegResult{ID: leg.ID, Fills: fills, Seq: b.updates.Seq()}, err
}

func (b *broker) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	if leg.Venue == market.NYSE {
		return b.book.Inquire(ctx, leg)
	}
	fills, err := b.legs.Inquire(ctx, leg)
	return market.LegResult{ID: leg.ID, Fills: fills, Seq: b.updates.Seq()}, err
}

// RecordName implements plugins.RecordKeeper, so that a later version of this plugin may answer for its legs.
func (b *broker) RecordName() string { return b.legs.Name() }

// TakesExempt implements plugins.ExemptTaker.
func (b *broker) TakesExempt() bool { return true }

// trade publishes the smaller quote before it returns, so the result's Seq covers it.
func (b *broker) trade(leg market.Leg) []market.Level {
	b.mu.Lock()
	defer b.mu.Unlock()
	l := listing{leg.Symbol, leg.Venue}
	quote := b.quotes[l]
	side := quote.Side(leg.Side.Opposite())
	if side.Shares == 0 || !leg.Side.Allows(leg.Price, side.Price) {
		return nil
	}
	fill := market.Level{Price: side.Price, Shares: min(leg.Shares, side.Shares)}
	if side.Shares -= fill.Shares; side.Shares == 0 {
		*side = market.Level{}
	}
	b.show(leg.Time, l, quote)
	return []market.Level{fill}
}
