package book

import (
	"context"
	"fmt"

	"nybx/dbk"
	"nybx/market"
)

// awayMarkets is the book's view of the protected quotes. It asks for them at most once a step.
type awayMarkets struct {
	link    dbk.AwayMarkets
	ctx     context.Context
	quotes  []market.VenueQuote
	fetched bool
	sent    uint64
}

func (a *awayMarkets) begin(ctx context.Context) {
	a.ctx, a.quotes, a.fetched = ctx, a.quotes[:0], false
}

func (b *Book) awayQuotes() []market.VenueQuote {
	a := &b.away
	if a.link == nil {
		return nil
	}
	if !a.fetched {
		quotes, err := a.link.Quotes(a.ctx, b.symbol)
		if a.fetched = true; err == nil {
			a.quotes = append(a.quotes, quotes...)
		} else {
			b.announce(dbk.Report{Kind: "away", Text: "trading without the away markets: " + err.Error()})
		}
	}
	return a.quotes
}

// topAway returns the best protected quote on a side, the larger of two at one price, or nil.
func (b *Book) topAway(side market.Side) (top *market.VenueQuote) {
	quotes := b.awayQuotes()
	for i := range quotes {
		l := quotes[i].Side(side)
		if b.lot().Counts(*l) && (top == nil || side.Better(l.Price, top.Side(side).Price) ||
			l.Price == top.Side(side).Price && l.Shares > top.Side(side).Shares) {
			top = &quotes[i]
		}
	}
	return top
}

func (b *Book) bestAway(side market.Side) market.Price {
	if top := b.topAway(side); top != nil {
		return top.Side(side).Price
	}
	return 0
}

// shielded reports whether an offer is hidden under a protected bid. Nobody may buy it, and it holds nobody up.
func (b *Book) shielded(r *order) bool {
	return r.style == hidden && b.tradesThroughAway(r.side.Opposite(), r.price)
}

func (b *Book) restUnrouted(o *order, price market.Price) {
	b.rest(o, price)
	o.unrouted, b.anyUnrouted = true, true
}

// routeUnrouted sends the unrouted orders to the away markets that they lock. One that
// meets an offer on the Exchange goes only to better offers, until it has traded here.
func (b *Book) routeUnrouted() {
	if !b.anyUnrouted || !b.automatic() {
		return
	}
	b.anyUnrouted = false
	for _, side := range bothSides {
		for _, o := range filter(b.resting[side], func(o *order) bool { return o.unrouted }) {
			offers := b.front(side.Opposite())
			o.unrouted = len(offers) > 0 && side.Allows(o.price, offers[0].price)
			switch {
			case o.unrouted:
				b.anyUnrouted = true
				o.repeat(func() bool { return b.routeBetter(o, offers[0].price) })
			case o.style != hidden:
				o.repeat(func() bool { return b.routeWithin(o, o.price) })
			}
		}
	}
}

// tradesThroughAway reports whether a protected quote on a side is better than a price.
func (b *Book) tradesThroughAway(side market.Side, price market.Price) bool {
	best := b.bestAway(side)
	return best != 0 && side.Better(best, price)
}

func (o *order) routable() bool {
	return !o.iso && o.style != allOrNone && o.style != dealer && (o.life == allDay || o.life == immediate)
}

// routeBetter sends one commitment to an away offer under price, and reports whether there was one.
func (b *Book) routeBetter(o *order, price market.Price) bool {
	return o.routable() && b.tradesThroughAway(o.side.Opposite(), price) && b.routeWithin(o, price)
}

// routeWithin sends one commitment to the best away offer within limit, and reports whether there was one.
func (b *Book) routeWithin(o *order, limit market.Price) bool {
	if !o.routable() {
		return false
	}
	top := b.topAway(o.side.Opposite())
	if top == nil || !within(o.side, limit, top.Side(o.side.Opposite()).Price) {
		return false
	}
	quote := top.Side(o.side.Opposite())
	b.away.sent++
	leg := market.Leg{
		// The time keeps ids apart across restarts, and the count within one instant.
		ID:   market.LegID(fmt.Sprintf("DBK-%s-%d-%d", b.symbol, int64(b.now), b.away.sent)),
		Time: b.now, Symbol: b.symbol, Venue: top.Venue,
		Side: o.side, Shares: min(o.left, b.lot().Round(quote.Shares)), Price: quote.Price,
	}
	b.report(o, dbk.Report{Kind: "route", Shares: leg.Shares, Price: leg.Price, Venue: leg.Venue, Text: "commitment to " + o.side.String()})
	result, err := b.away.link.Route(b.away.ctx, leg)
	if quote.Shares -= leg.Shares; err != nil || result.Filled() != leg.Shares {
		*quote = market.Level{}
	}
	if err != nil || result.Filled() > leg.Shares {
		b.abandon(o, leg)
		return true
	}
	// A protected quote has one price, so a commitment has one fill.
	if filled := result.Filled(); filled > 0 {
		b.fill(o, filled, result.Fills[0].Price, leg.Venue)
	}
	return true
}

// abandon drops shares that may have traded away, so that they cannot trade twice.
func (b *Book) abandon(o *order, leg market.Leg) {
	const why = "the outcome of its commitment is unknown"
	if leg.Shares == o.left {
		b.cancel(o, why)
		return
	}
	o.left -= leg.Shares
	o.replenish()
	b.report(o, dbk.Report{Kind: "cancel", Shares: leg.Shares, Venue: leg.Venue, Text: why})
}
