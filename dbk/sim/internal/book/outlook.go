package book

import (
	"context"
	"slices"
	"strconv"

	"nybx/dbk"
	"nybx/market"
)

// Outlook reports which replayed quotes would do no more than replace the last, so that a replay may send them
// ahead and take them back. timer is the first of any book's, or zero. It changes nothing, and needs no Advance.
func (b *Book) Outlook(ctx context.Context, timer market.Time) {
	b.away.ctx = ctx
	b.announce(dbk.Report{Kind: "outlook", Text: strconv.FormatInt(int64(timer), 10)})
	if prices, calm := b.calmBetween(); calm {
		for _, side := range bothSides {
			b.announce(dbk.Report{Kind: "calm", Price: prices[side], Text: side.String()})
		}
	}
}

// calmBetween returns the highest bid and the lowest offer of the book's own orders, or zero for none. calm says that
// until the next timer a quote which meets neither sets nothing off, and gives the same update whatever the away markets show.
func (b *Book) calmBetween() (prices [market.Sell + 1]market.Price, calm bool) {
	anyHidden := false
	note := func(side market.Side, price market.Price) {
		if prices[side] == 0 || side.Better(price, prices[side]) {
			prices[side] = price
		}
	}
	for _, side := range bothSides {
		for _, o := range b.resting[side] {
			if !o.replayed {
				note(side, o.price)
				anyHidden = anyHidden || o.style == hidden
			}
		}
	}
	// Whether an away market shields a hidden order shows in a slow price, and in where the LRPs cut the depth.
	if b.followsTheQuote() || anyHidden && (!b.automatic() || b.points.apply()) {
		return prices, false
	}
	if b.status != dbk.Open {
		return [market.Sell + 1]market.Price{}, true
	}
	for _, o := range b.allOrNone {
		if o.limit == 0 {
			return prices, false
		}
		note(o.side, o.limit)
	}
	// Orders that meet and have not traded may be waiting for an away market to move.
	return prices, prices[market.Sell] == 0 || prices[market.Buy] < prices[market.Sell]
}

// followsTheQuote reports whether something in the book may react to a quote that meets no order's price.
func (b *Book) followsTheQuote() bool {
	if b.pause != nil || b.agreed != nil || b.settings.algorithm != 0 {
		return true
	}
	if b.status != dbk.Open {
		return b.settings.indicateFrom != 0
	}
	return b.anyUnrouted || len(b.auctions) > 0 || len(b.unmet) > 0 || b.settings.etf && len(b.stops) > 0 ||
		slices.ContainsFunc(b.waiting, func(o *order) bool { return o.style != crowd })
}
