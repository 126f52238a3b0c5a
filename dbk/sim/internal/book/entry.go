package book

import (
	"cmp"
	"fmt"
	"slices"

	"nybx/dbk"
	"nybx/market"
)

// submit takes a new order.
func (b *Book) submit(o *order) {
	b.splitOddLot(o)
	if why := cmp.Or(b.faultInTerms(o), b.faultInStyle(o), b.faultInState(o)); why != "" {
		b.reject(o.id, why)
		return
	}
	b.stamp++
	b.byID[key(o.id)], o.stamp = o, b.stamp
	if o.style == agency {
		o.show, o.broker = cmp.Or(o.show, minDisplay), cmp.Or(o.broker, key(o.id))
	}
	if b.settings.rules.auctionByDefault && o.style == plain && o.limit == 0 &&
		!o.nx && !o.iso && o.life == allDay && o.tick == anyTick && o.stop == 0 && o.left > 0 {
		o.style = auction
	}
	switch {
	case o.stop != 0:
		o.join(&b.stops)
	case o.style == percent:
		o.join(&b.percents)
	case o.style == marketOnClose, o.style == limitOnClose:
		o.join(&b.onClose)
	case o.style == openingOnly:
		o.join(&b.onOpen)
	case o.style == fillOrKill:
		b.fillOrKill(o)
	case o.style == crowd:
		o.join(&b.waiting)
	case o.style == allOrNone:
		b.enterAllOrNone(o)
	case o.style == auction && b.quoteAuction(o):
	default:
		b.enter(o)
	}
	// What its sender did about the away markets on arrival does not cover a later execution.
	o.iso = false
}

// enter executes an order as far as it may go, and finds a place for the rest.
func (b *Book) enter(o *order) {
	o.held, o.unmet = false, false
	b.endAuction(o)
	switch {
	case o.left == 0:
		o.join(&b.oddLots)
	case b.automatic():
		b.pushAuctions(o)
		b.execute(o)
	case o.life == immediate && b.status == dbk.Halted && b.settings.rules.iocAwaitsReopening:
		o.join(&b.waiting)
	case o.life != allDay:
		b.cancel(o, "automatic execution is off")
		b.explain(b.whyOff())
	default:
		b.tellWait(o)
		b.park(o)
	}
	if o.move.kind != noMove {
		b.refuseMove(o, "automatic execution is off")
	}
}

// park keeps an order that cannot execute now.
func (b *Book) park(o *order) {
	if price := b.reach(o); price != 0 {
		b.restUnrouted(o, price)
	} else {
		o.join(&b.waiting)
	}
}

// releaseWaiting lets in the orders that were kept back while automatic execution was off.
func (b *Book) releaseWaiting() bool {
	b.release(filter(b.waiting, func(o *order) bool { return o.style != crowd && !o.unmet && !b.replayedSlow(o.side.Opposite()) }))
	return len(b.ready) > 0
}

// release lines up those of the orders that are still open to enter again, oldest first.
func (b *Book) release(orders []*order) {
	slices.SortStableFunc(orders, func(x, y *order) int { return cmp.Compare(x.stamp, y.stamp) })
	for _, o := range orders {
		if o.left+o.odd > 0 {
			o.leave()
			o.join(&b.ready)
		}
	}
}

// withdraw cancels an order, or with shares above zero only that many, which keeps its place.
func (b *Book) withdraw(id string, shares market.Shares) {
	o := b.byID[key(id)]
	defer b.stepBack()
	switch {
	case o == nil:
		b.reject(id, "no open order has this id")
		return
	case shares == 0 || shares >= o.open():
		parts := slices.Clone(o.parts)
		b.cancel(o, "on request")
		for _, part := range parts {
			b.followCancel(part)
		}
	case shares%b.lot().Shares() != 0 || shares >= o.left:
		b.reject(id, "a partial cancel must take whole round lots, and leave one")
		return
	default:
		o.left -= shares
		o.replenish()
		b.report(o, dbk.Report{Kind: "cancel", Shares: shares, Text: "on request"})
	}
	b.followCancel(o)
}

func (b *Book) faultInTerms(o *order) string {
	rules := b.settings.rules
	switch shares := o.left + o.odd; {
	case shares == 0:
		return "an order needs at least one share"
	case shares > rules.maxShares:
		return fmt.Sprintf("the largest order is %s shares", rules.maxShares)
	case !o.limit.OnGrid() || !o.stop.OnGrid():
		return offGrid
	case o.stop != 0 && o.limit != 0 && !rules.stopLimit:
		return "the " + rules.name + " rules have no stop-limit orders"
	case o.life == nmsImmediate && !rules.nmsIOC:
		return "the " + rules.name + " rules have no Regulation NMS IOC orders"
	case o.tick == sellPlus && o.side == market.Buy, o.tick == buyMinus && o.side == market.Sell:
		return "plus goes with sell, and minus with buy"
	case o.left == 0 && (o.style != plain || o.life != allDay || o.move.kind != noMove):
		return "an odd lot may have a limit, a stop and a tick test, and nothing else"
	}
	return ""
}

const offGrid = "prices go in cents from $1.00 up, and in tenths of a cent below"

func (b *Book) faultInStyle(o *order) string {
	is := func(styles ...style) bool { return slices.Contains(styles, o.style) }
	switch {
	case o.limit == 0 && is(agency, dealer, percent, limitOnClose):
		return "this kind of order needs a limit price"
	case o.limit != 0 && is(marketOnClose):
		return "a market-on-close order has no limit price"
	case o.stop != 0 && !is(plain, hidden):
		return "this kind of order cannot have a stop"
	case o.life != allDay && !is(plain, hidden, allOrNone), o.life == commitment && !is(plain):
		return "this kind of order cannot be immediate or cancel"
	case o.tick != anyTick && is(auction, allOrNone, fillOrKill):
		return "this kind of order cannot have a tick test"
	case (o.iso || o.nx) && is(fillOrKill, openingOnly):
		return "this kind of order cannot execute automatically"
	case o.convertible && !is(percent):
		return "only a percentage order is convertible"
	case (o.show != 0 || o.private) && !is(agency):
		return "show and private are for a Floor broker's interest"
	case o.show != 0 && (o.show < minDisplay || o.show%b.lot().Shares() != 0):
		return fmt.Sprintf("a Floor broker shows round lots, and at least %s shares", minDisplay)
	case o.move.kind != noMove && (!is(plain, auction) || o.stop != 0):
		return "the specialist's algorithm reacts only to plain market and limit orders"
	}
	return ""
}

func (b *Book) faultInState(o *order) string {
	switch {
	case b.status == dbk.Closed:
		return "the symbol has closed"
	case b.byID[key(o.id)] != nil:
		return "an open order has this id"
	case len(b.byID) >= maxOrders:
		return fmt.Sprintf("the book is full at %s open orders", market.Shares(maxOrders))
	case o.style == openingOnly && b.status == dbk.Open:
		return "an opening-only order must come before the opening or a reopening"
	case o.style == dealer:
		return b.faultInSpecialistInterest(o)
	}
	return ""
}

// uncross executes the later of two resting orders that meet. They can come to meet without an
// arrival: a tick moves one, a hidden one is freed, or automatic execution comes back on.
func (b *Book) uncross() bool {
	bids, offers := b.resting[market.Buy], b.resting[market.Sell]
	if len(bids) == 0 || len(offers) == 0 || bids[0].price < offers[0].price {
		return false
	}
	// Only one pair, the two sides of a replayed quote, may not trade, so two orders a side are enough.
	for _, bid := range b.front(market.Buy) {
		for _, offer := range b.front(market.Sell) {
			if bid.price < offer.price || bid.replayed && offer.replayed || bid.slow || offer.slow {
				continue
			}
			taker, earlier := bid, offer
			if offer.stamp > bid.stamp {
				taker, earlier = offer, bid
			}
			// A trade at the earlier order's price must not take it through an away quote.
			if earlier.unrouted && b.tradesThroughAway(taker.side, earlier.price) {
				taker = earlier
			}
			before := taker.left
			taker.leave()
			b.enter(taker)
			return taker.left != before || b.pause != nil
		}
	}
	return false
}

func (b *Book) front(side market.Side) (orders []*order) {
	for r := range b.usable(side) {
		if orders = append(orders, r); len(orders) == 2 {
			break
		}
	}
	return orders
}
