package book

import (
	"context"
	"slices"
	"strconv"

	"nybx/dbk"
	"nybx/market"
)

// maxHiddenPrices bounds those that an outlook lists. A book with more calls no quote calm.
const maxHiddenPrices = 100

// Outlook reports which replayed quotes would do no more than replace the last, so that a replay may send them
// ahead and take them back. timer is the first of any book's, or zero. It changes nothing, and needs no Advance.
func (b *Book) Outlook(ctx context.Context, timer market.Time) {
	b.away.ctx = ctx
	b.announce(dbk.Report{Kind: "outlook", Shares: b.lot().Shares(), Text: strconv.FormatInt(int64(timer), 10)})
	own := b.ownPrices()
	hidden := len(own[market.Buy].hidden) + len(own[market.Sell].hidden)
	bid, offer := own[market.Buy].best, own[market.Sell].best
	switch {
	case b.followsTheQuote(), hidden > maxHiddenPrices:
		return
	case hidden > 0 && (!b.automatic() || b.points.apply()):
		return // Whether an away market shields it shows in a slow price, and in where the LRPs cut the depth.
	case b.status != dbk.Open:
		clear(own[:])
	case offer != 0 && bid >= offer:
		return // Orders that meet and have not traded may be waiting for an away market to move.
	}
	for _, side := range bothSides {
		b.announce(dbk.Report{Kind: "calm", Price: own[side].unhidden, Text: side.String()})
		for _, price := range own[side].hidden {
			b.announce(dbk.Report{Kind: "hidden", Price: price, Text: side.String()})
		}
	}
}

// sidePrices is where a side's own orders would trade with a quote. Zero is nowhere.
type sidePrices struct {
	best, unhidden market.Price
	// hidden is best first.
	hidden []market.Price
}

func (b *Book) ownPrices() (own [market.Sell + 1]sidePrices) {
	note := func(o *order, price market.Price) {
		p := &own[o.side]
		improve := func(best *market.Price) {
			if *best == 0 || o.side.Better(price, *best) {
				*best = price
			}
		}
		improve(&p.best)
		if o.style != hidden {
			improve(&p.unhidden)
		} else if n := len(p.hidden); n == 0 || p.hidden[n-1] != price {
			p.hidden = append(p.hidden, price)
		}
	}
	for _, side := range bothSides {
		for _, o := range b.resting[side] {
			if !o.replayed {
				note(o, o.price)
			}
		}
	}
	for _, o := range b.allOrNone {
		note(o, o.limit)
	}
	return own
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
		slices.ContainsFunc(b.waiting, func(o *order) bool { return o.style != crowd }) ||
		slices.ContainsFunc(b.allOrNone, func(o *order) bool { return o.limit == 0 })
}
