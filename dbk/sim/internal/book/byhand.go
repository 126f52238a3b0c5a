package book

import (
	"nybx/dbk"
	"nybx/market"
)

// levelsByHand returns the offers within a buyer's limit that the specialist can trade by hand, one slice
// for each price, best first. No LRP ends them, but a better away quote does, since they are not routed.
func (b *Book) levelsByHand(taker market.Side, limit market.Price) (levels [][]*order) {
	for r := range b.usable(taker.Opposite()) {
		switch n := len(levels); {
		case !within(taker, limit, r.price) || b.tradesThroughAway(r.side, r.price):
			return levels
		case b.keptFromSpecialist(r):
		case n > 0 && levels[n-1][0].price == r.price:
			levels[n-1] = append(levels[n-1], r)
		default:
			levels = append(levels, []*order{r})
		}
	}
	return levels
}

// fillLevel fills up to this many shares of the orders at one price, and returns how many it filled.
func (b *Book) fillLevel(level []*order, shares market.Shares) market.Shares {
	price := level[0].price
	shares = b.allotThrough(level, func(*order) market.Price { return price }, price, shares)
	inManualTrade.mark(level)
	b.commit(level, price)
	return shares
}

// printByHand reports a trade that the specialist has made by hand, which elects percentage orders and moves the LRPs.
func (b *Book) printByHand(shares market.Shares, price market.Price) {
	if shares > 0 {
		b.print(shares, price)
		b.electPercents(shares, price)
		b.points.recalculate()
	}
}

// fillOrKill trades the whole of an order by hand, or cancels it. Such an order may not execute automatically.
func (b *Book) fillOrKill(o *order) {
	levels := b.levelsByHand(o.side, o.limit)
	var offered market.Shares
	for _, level := range levels {
		offered += sum(level, openShares)
	}
	switch {
	case b.status != dbk.Open:
		b.cancel(o, "fill or kill: the symbol is "+b.status.String())
	case b.pause != nil:
		b.cancel(o, "fill or kill: the quote is slow")
	case offered < o.left:
		b.cancel(o, "fill or kill: only "+offered.String()+" shares can trade within its limit and the away quotes")
	case b.bidAbove(o.side, levels[0][0].price):
		b.cancel(o, "fill or kill: a better order on its side comes first")
	default:
		b.report(o, dbk.Report{Kind: "manual", Shares: o.left, Text: "fill or kill: the specialist fills it whole, by hand"})
		for ; o.left > 0; levels = levels[1:] {
			price, shares := levels[0][0].price, min(o.left, sum(levels[0], openShares))
			o.grounds = inManualTrade
			b.fill(o, shares, price, market.NYSE)
			b.printByHand(b.fillLevel(levels[0], shares), price)
		}
	}
}

// bidAbove reports whether a side has a better price than this one, here or away.
func (b *Book) bidAbove(side market.Side, price market.Price) bool {
	front := b.front(side)
	return len(front) > 0 && side.Better(front[0].price, price) || b.tradesThroughAway(side, price)
}
