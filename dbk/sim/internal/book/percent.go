package book

import (
	"nybx/dbk"
	"nybx/market"
)

// electPercents elects as many shares of each percentage order as have just traded within its limit.
// What percentage orders traded themselves does not count.
func (b *Book) electPercents(shares market.Shares, price market.Price) {
	if price != b.electedAt {
		b.revertPercents()
	}
	shares = max(0, shares-b.unelecting)
	for _, o := range b.percents {
		if o.election != executeOrCancel {
			b.electOntoBook(o, shares, price)
		} else if more := min(shares, o.left-o.elected); more > 0 && within(o.side, b.reach(o), price) {
			o.elected, b.electedAt = o.elected+more, price
			b.report(o, dbk.Report{Kind: "elect", Shares: more, Price: price, Text: "percentage order"})
		}
	}
}

// revertPercents ends an election: what did not trade at the electing price waits for the next.
func (b *Book) revertPercents() {
	if b.electedAt != 0 {
		for _, o := range b.percents {
			if o.elected > 0 && b.mayExplain() {
				b.report(o, dbk.Report{Kind: "unelect", Shares: o.elected, Price: b.electedAt, Text: "not traded at the electing price, so it waits for another sale"})
			}
			o.elected = 0
		}
		b.electedAt = 0
	}
}

func (b *Book) electedPercents(side market.Side) []*order {
	return filter(b.percents, func(o *order) bool { return o.side == side && o.elected > 0 })
}

// tradePercents trades what is still elected, once the electing order and any stops are done:
// first with what remains on the book at the electing price, then with each other.
func (b *Book) tradePercents() bool {
	price := b.electedAt
	if price == 0 {
		return false
	}
	defer b.revertPercents()
	if !b.band().holds(price) || b.tradesThrough(price) {
		return true
	}
	for _, side := range bothSides {
		var level []*order
		for r := range b.usable(side.Opposite()) {
			if r.price != price || r.slow {
				break
			}
			level = append(level, r)
		}
		percents := b.electedPercents(side)
		shares := b.allotThrough(level, func(*order) market.Price { return price }, price, sum(percents, electedShares))
		b.crossPercents(percents, level, shares, price)
	}
	buys, sells := b.electedPercents(market.Buy), b.electedPercents(market.Sell)
	b.crossPercents(buys, sells, b.allot(sells, electedShares, sum(buys, electedShares), yieldToBook), price)
	return true
}

func (b *Book) crossPercents(percents, contra []*order, shares market.Shares, price market.Price) {
	if shares > 0 {
		b.allot(percents, electedShares, shares, yieldToBook)
		b.commit(percents, price)
		b.commit(contra, price)
		b.print(shares, price)
	}
}

// tradesThrough reports whether a sale at this price would pass a better bid or offer, here or away.
func (b *Book) tradesThrough(price market.Price) bool {
	return b.bidAbove(market.Buy, price) || b.bidAbove(market.Sell, price)
}
