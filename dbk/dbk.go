// Package dbk is the contract between the Facility and the NYSE Display Book.
//
// The contract has no way to tell a Display Book of a trade made elsewhere, so
// an N.X print cannot reach its last sale, its ticks or anything they trigger.
package dbk

import (
	"context"

	"nybx/market"
)

// Book is a Display Book. Its methods may be called at the same time.
type Book interface {
	Executor

	// Watch calls publish, from one goroutine, until ctx ends or publish fails. The first call
	// holds the latest update of every symbol, in Seq order and without its prints and reports,
	// and is made even if there is none. Later calls hold every new update, in order.
	Watch(ctx context.Context, publish func([]Update) error) error
}

// Executor is the part of a Display Book that the Routing Broker is given.
// An error from either method means that the leg's outcome is unknown.
type Executor interface {
	// Execute trades a leg. A leg whose id was seen before gets the fills it got then.
	Execute(ctx context.Context, leg market.Leg) (market.LegResult, error)

	// Inquire returns what became of a leg, and never trades. A leg that has not
	// arrived is recorded as unfilled, so that a late copy cannot trade either.
	Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error)
}

// MaxDepth is the most levels that an update may hold on one side.
const MaxDepth = 1000

// MaxDisplayed is the most levels of displayed depth that an update may hold on one side.
const MaxDisplayed = 10

// Update is one symbol's whole state, and the trades since its previous update.
// A published update is never changed, so its slices may be kept.
type Update struct {
	Seq    market.Seq
	Time   market.Time
	Symbol market.Symbol
	Status Status

	// Quote is the best displayed bid and offer of a round lot or more.
	Quote        market.Quote
	Bids, Offers Depth
	// Restrictions are the price bands and the short-sale price test. A book that knows of neither leaves them zero.
	Restrictions market.Restrictions

	// LastSale is zero until the symbol has traded on the Display Book.
	LastSale market.Price
	Tick     Tick
	// Prints are the Display Book's own trades, legs included.
	Prints []market.Level
	// Reports come from simulators only.
	Reports []Report
}

// Depth is one side of the book.
type Depth struct {
	// Levels is what can execute automatically now: displayed and hidden shares
	// added up by price, best price first.
	Levels []market.Level
	// Slow is the best price of interest that cannot execute automatically, or zero.
	// Nothing may trade at or past it, so every level is better than it.
	Slow market.Price
	// OddLot is the best limit of the odd lots that the book keeps apart from its levels, or zero.
	// It matters only beyond a price band, where interest of any size stops all trading.
	OddLot market.Price
	// Displayed is the depth that anyone may see, best price first, at most MaxDisplayed levels.
	// The Facility does not match on it. A book that displays only its quote may leave it out.
	Displayed []market.Level
}

// Status tells whether a symbol trades on the Exchange.
type Status uint8

// A symbol is Unopened until the Display Book opens it.
const (
	Unopened Status = iota
	Open
	Halted
	Closed
)

func (s Status) String() string { return name(s, "unopened", "open", "halted", "closed") }

// Tick compares the last sale with the sales before it.
type Tick uint8

// A zero tick repeats the last price, and keeps the sign of the last change.
const (
	NoTick Tick = iota
	PlusTick
	ZeroPlusTick
	MinusTick
	ZeroMinusTick
)

func (t Tick) String() string { return name(t, "", "plus", "zero-plus", "minus", "zero-minus") }

func name[T ~uint8](value T, names ...string) string {
	if int(value) >= len(names) {
		return "unknown"
	}
	return names[value]
}
