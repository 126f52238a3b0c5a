// Command examplebook is a small Display Book plugin. It has one price a side, and opens at
// 20.00 x 20.05 with 10,000 shares a side in each symbol named on the command line, or in XYZ.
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
)

func main() {
	if err := plugins.ServeDisplayBook(open); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

type book struct {
	legs    *legbook.Book
	updates *feed.Feed[market.Symbol, dbk.Update]

	mu sync.Mutex
	// latest is each symbol's last update, which is all of its state.
	latest map[market.Symbol]dbk.Update
}

func open(env plugins.Env, _ dbk.AwayMarkets) (dbk.Book, error) {
	legs, err := legbook.Open(env.StateDir)
	if err != nil {
		return nil, err
	}
	number := func(u *dbk.Update, seq market.Seq) market.Symbol {
		u.Seq = seq
		return u.Symbol
	}
	// A snapshot must not repeat a print.
	strip := func(u *dbk.Update) { u.Prints = nil }
	b := &book{legs: legs, updates: feed.New(number, strip), latest: map[market.Symbol]dbk.Update{}}

	names := os.Args[1:]
	if len(names) == 0 {
		names = []string{"XYZ"}
	}
	for _, name := range names {
		symbol, err := market.ParseSymbol(name)
		if err != nil {
			return nil, err
		}
		b.show(market.TimeOf(time.Now()), symbol, market.Quote{
			Bid:   market.Level{Price: 20 * market.Dollar, Shares: 10_000},
			Offer: market.Level{Price: 20*market.Dollar + 5*market.Cent, Shares: 10_000},
		})
	}
	env.Logger.Info("quoting", "symbols", len(names))
	return b, nil
}

// show publishes a symbol's quote, and the trades that led to it. The lock is held once the book is open.
func (b *book) show(at market.Time, symbol market.Symbol, quote market.Quote, prints ...market.Level) {
	u := b.latest[symbol]
	u.Time, u.Symbol, u.Status, u.Quote, u.Prints = at, symbol, dbk.Open, quote, prints
	u.Bids, u.Offers = depth(quote.Bid), depth(quote.Offer)
	for _, trade := range prints {
		u.LastSale = trade.Price
	}
	b.latest[symbol] = u
	b.updates.Publish(u)
}

// depth is what the Facility may take from one side.
func depth(best market.Level) dbk.Depth {
	if best.Shares == 0 {
		return dbk.Depth{}
	}
	return dbk.Depth{Levels: []market.Level{best}}
}

func (b *book) Watch(ctx context.Context, publish func([]dbk.Update) error) error {
	return b.updates.Watch(ctx, publish)
}

func (b *book) Execute(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	// A real market is called here. An error from it leaves the leg unknown until b.legs.Resolve is given the outcome.
	fills, err := b.legs.Trade(ctx, leg, func() ([]market.Level, error) { return b.trade(leg), nil })
	return market.LegResult{ID: leg.ID, Fills: fills, Seq: b.updates.Seq()}, err
}

func (b *book) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	fills, err := b.legs.Inquire(ctx, leg)
	return market.LegResult{ID: leg.ID, Fills: fills, Seq: b.updates.Seq()}, err
}

// RecordName implements plugins.RecordKeeper, so that a later version of this plugin may answer for its legs.
func (b *book) RecordName() string { return b.legs.Name() }

// TakesExempt implements plugins.ExemptTaker.
func (b *book) TakesExempt() bool { return true }

// trade publishes the print and the smaller quote before it returns, so the result's Seq covers them.
func (b *book) trade(leg market.Leg) []market.Level {
	b.mu.Lock()
	defer b.mu.Unlock()
	quote := b.latest[leg.Symbol].Quote
	side := quote.Side(leg.Side.Opposite())
	if side.Shares == 0 || !leg.Side.Allows(leg.Price, side.Price) {
		return nil
	}
	fill := market.Level{Price: side.Price, Shares: min(leg.Shares, side.Shares)}
	if side.Shares -= fill.Shares; side.Shares == 0 {
		*side = market.Level{}
	}
	b.show(leg.Time, leg.Symbol, quote, fill)
	return []market.Level{fill}
}
