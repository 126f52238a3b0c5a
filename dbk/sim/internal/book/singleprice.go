package book

import (
	"cmp"
	"slices"

	"nybx/dbk"
	"nybx/market"
)

type callKind uint8

const (
	manualTrade callKind = iota
	opening
	closing
)

// singlePrice is a trade that the specialist puts together by hand.
type singlePrice struct {
	kind callKind
	// price is zero to take the one that trades the most shares.
	price market.Price
	// offset makes the specialist fill the market and better-priced orders that nobody else will.
	offset bool
}

// callable returns the round-lot orders that may take part in a single-price trade, stops aside.
func (b *Book) callable(kind callKind) []*order {
	orders := slices.Concat(b.waiting, b.ready, b.resting[market.Buy], b.resting[market.Sell])
	if kind == closing {
		orders = append(orders, b.onClose...)
	}
	if kind == opening {
		orders = append(orders, b.onOpen...)
	}
	bid, offer := &b.replayed[market.Buy], &b.replayed[market.Sell]
	selfCrossed := bid.left > 0 && offer.left > 0 && bid.price >= offer.price
	orders = filter(orders, func(o *order) bool {
		return o.left > 0 && !b.keptFromSpecialist(o) && (!o.replayed || !selfCrossed) && (o.queue != &b.resting[o.side] || !b.shielded(o))
	})
	slices.SortFunc(orders, func(x, y *order) int { return cmp.Compare(x.stamp, y.stamp) })
	return orders
}

// keptFromSpecialist reports whether an order is private, and its broker silent. The broker speaks
// up for interest that an LRP holds back or has made slow, or nothing could end the pause.
func (b *Book) keptFromSpecialist(o *order) bool {
	p := b.pause
	return o.private && (p == nil || p.kind != atLRP || !o.held && p.quote.Side(o.side).Price != o.price)
}

// tradeAtOnePrice makes one print, and reports whether there was anything to trade.
func (b *Book) tradeAtOnePrice(call singlePrice) bool {
	price := cmp.Or(call.price, b.clearingPrice(call))
	if price == 0 {
		return false
	}
	var routed bool
	if call.kind == manualTrade {
		routed = b.satisfyAway(price)
		// The specialist's own account may not trade through a quote that the orders have left standing.
		call.offset = call.offset && !b.tradesThroughAway(market.Buy, price) && !b.tradesThroughAway(market.Sell, price)
	}
	sides := b.sidesAt(call.kind, price)
	if b.volume(call, sides, price) == 0 {
		return routed
	}
	if call.kind == opening {
		b.indicate(price)
	}
	if call.kind != manualTrade {
		// The stops that an opening or a close elects trade in the same print.
		b.electStops(price)
		sides = b.sidesAt(call.kind, price)
	}
	shares := b.volume(call, sides, price)
	for _, side := range bothSides {
		short := shares - b.allotThrough(sides[side], b.reach, price, shares)
		call.kind.grounds().mark(sides[side])
		if b.commit(sides[side], price); short > 0 {
			b.fillSpecialist(side, short, price)
			b.explain("offsetting the imbalance")
		}
	}
	b.printByHand(shares, price)
	return true
}

func (b *Book) sidesAt(kind callKind, price market.Price) (sides [market.Sell + 1][]*order) {
	for _, o := range b.callable(kind) {
		if within(o.side, b.reach(o), price) {
			sides[o.side] = append(sides[o.side], o)
		}
	}
	return sides
}

func (b *Book) volume(call singlePrice, sides [market.Sell + 1][]*order, price market.Price) market.Shares {
	shares := min(sum(sides[market.Buy], openShares), sum(sides[market.Sell], openShares))
	if call.offset {
		for _, side := range bothSides {
			owed := filter(sides[side], func(o *order) bool { return b.reach(o) != price && o.style != dealer })
			shares = max(shares, sum(owed, openShares))
		}
	}
	return shares
}

// satisfyAway sends commitments to the protected quotes that a manual trade would pass.
func (b *Book) satisfyAway(price market.Price) (routed bool) {
	for _, orders := range b.sidesAt(manualTrade, price) {
		for _, o := range orders {
			for o.left > 0 && b.routeBetter(o, price) {
				routed = true
			}
		}
	}
	return routed
}

// demand is what one side would trade at one price.
type demand struct {
	// firm leaves out stops, which cannot make a trade alone, and marginal is limited to just this price.
	all, firm, marginal market.Shares
}

// clearingPrice returns the price that trades the most shares, or zero. Of several, it takes the
// one that leaves the fewest better-priced shares, then the nearest the reference, then the lowest.
func (b *Book) clearingPrice(call singlePrice) market.Price {
	orders := b.callable(call.kind)
	reference := b.reference()
	prices := []market.Price{reference}
	for _, o := range orders {
		prices = append(prices, b.reach(o))
	}
	if call.kind != manualTrade && b.salesElectStops() {
		orders = append(orders, b.stops...)
	}
	slices.Sort(prices)
	prices = slices.DeleteFunc(slices.Compact(prices), func(p market.Price) bool { return p == 0 })
	buys, sells := b.demands(market.Buy, orders, prices), b.demands(market.Sell, orders, prices)

	var best market.Price
	var bestScore []int64
	for i, price := range prices {
		buy, sell := buys[i], sells[i]
		if min(buy.firm, sell.firm) == 0 {
			continue
		}
		shares := min(buy.all, sell.all)
		stranded := max(0, buy.all-buy.marginal-shares) + max(0, sell.all-sell.marginal-shares)
		score := []int64{-int64(shares), int64(stranded), int64(distance(price, reference))}
		if best == 0 || slices.Compare(score, bestScore) < 0 {
			best, bestScore = price, score
		}
	}
	if best == 0 && call.offset && slices.ContainsFunc(b.callable(call.kind), func(o *order) bool { return b.reach(o) == 0 }) {
		return reference
	}
	return best
}

// reference is the last sale, brought within the quote unless that is crossed.
func (b *Book) reference() market.Price {
	price, quote := b.lastPrice(), b.autoquote()
	if price == 0 || b.lot().Counts(quote.Offer) && quote.Bid.Price > quote.Offer.Price {
		return price
	}
	return tighter(market.Buy, max(price, quote.Bid.Price), quote.Offer.Price)
}

// demands returns a side's demand at each of some ascending prices.
func (b *Book) demands(side market.Side, orders []*order, prices []market.Price) []demand {
	// Each order trades over one run of prices. Mark its ends, and add up once.
	at := make([]demand, len(prices)+1)
	for _, o := range orders {
		if o.side != side {
			continue
		}
		unelected, reach := o.queue == &b.stops, b.reach(o)
		var low, high market.Price
		if high = reach; unelected {
			low = o.stop
		}
		if side == market.Sell {
			low, high = high, low
		}
		from, _ := slices.BinarySearch(prices, low)
		to, _ := slices.BinarySearch(prices, cmp.Or(high, 2*market.MaxPrice)+1)
		if from >= to {
			continue
		}
		at[from].all, at[to].all = at[from].all+o.left, at[to].all-o.left
		if !unelected {
			at[from].firm, at[to].firm = at[from].firm+o.left, at[to].firm-o.left
		}
		if i, found := slices.BinarySearch(prices, reach); found {
			at[i].marginal += o.left
		}
	}
	for i := 1; i < len(at); i++ {
		at[i].all, at[i].firm = at[i].all+at[i-1].all, at[i].firm+at[i-1].firm
	}
	return at
}

// manual is the specialist pairing off the book and the Crowd. It ends any pause.
func (b *Book) manual(call singlePrice) {
	switch {
	case b.status != dbk.Open:
		b.refuse("the symbol is " + b.status.String())
	case b.reportingBlock():
		b.refuse(awaitReport)
	case !b.admits(call):
	case !b.tradeAtOnePrice(call):
		b.refuse("no orders pair off")
	default:
		b.resume()
	}
}

// strands reports whether a named price would leave a better-priced order unfilled in the quote.
func (b *Book) strands(call singlePrice) bool {
	if call.price == 0 || call.offset {
		return false
	}
	sides := b.sidesAt(call.kind, call.price)
	shares := b.volume(call, sides, call.price)
	for _, orders := range sides {
		ahead := filter(orders, func(o *order) bool { return b.reach(o) != call.price && o.style != dealer })
		if sum(ahead, openShares) > shares && slices.ContainsFunc(ahead, func(o *order) bool { return b.reach(o) != 0 }) {
			return true
		}
	}
	return false
}
