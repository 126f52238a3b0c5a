package dbk

import (
	"context"

	"nybx/market"
)

// Simulator is a Book whose market is played to it by a scenario, a quote file or the demo.
// It has no clock but the times of its steps and legs, and ignores a time that goes back.
type Simulator interface {
	Book

	// Play carries out steps in order and returns the Seq of the newest update. Each step
	// publishes its updates before the next. It stops at a step that it cannot parse. It must not keep the slice.
	Play(ctx context.Context, steps []Step) (market.Seq, error)
}

// Step is one thing that happens to a simulated Display Book. With neither
// a directive nor a symbol, it only moves the clock, for every symbol.
//
// A replay may give the directive "outlook", which is no scenario line. A simulator that answers as
// docs/plugin-protocol.md describes is sent quotes in batches even while it has orders of its own. Any other must refuse it.
type Step struct {
	Time   market.Time
	Symbol market.Symbol
	// Directive is a scenario line in its plain form, such as "dbk D1 sell 5000@20.05 hidden".
	Directive string
	// Quote, in a step with a symbol and no directive, replaces the displayed interest
	// that the previous such step put up. That step always publishes exactly one update.
	Quote market.Quote
	// SlowBid and SlowOffer mark a side of Quote that cannot execute automatically.
	SlowBid, SlowOffer bool
}

// Report tells what a simulator did with an order of its own market, or why it changed state.
type Report struct {
	// Kind is one lower-case word, such as "fill", "route", "cancel", "reject" or "elect".
	Kind string
	// Order is the id in the directive, if the report concerns an order.
	Order  string
	Shares market.Shares
	Price  market.Price
	Venue  market.Venue
	Text   string
}

// AwayMarkets is a simulated Display Book's way to the other markets, which it may not trade through.
type AwayMarkets interface {
	// Quotes returns the protected quotes in a symbol, by venue name.
	Quotes(ctx context.Context, symbol market.Symbol) ([]market.VenueQuote, error)
	// Route sends a leg of the Display Book's own to an away market.
	Route(ctx context.Context, leg market.Leg) (market.LegResult, error)
}
