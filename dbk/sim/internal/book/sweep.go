package book

import (
	"iter"

	"nybx/dbk"
	"nybx/market"
)

// sweep is the automatic execution of one order.
type sweep struct {
	*Book
	taker  *order
	contra market.Side
	// found is the quote when the order arrived, quoted its offer, and saleBefore the last sale then.
	found              market.Quote
	quoted, saleBefore market.Price
	// lrps are as they stood then, and from the sweep's first sale as that leaves them.
	lrps band
	// fills are the taker's trades on the Exchange.
	fills []market.Level
}

func (b *Book) newSweep(o *order) *sweep {
	contra, quote := o.side.Opposite(), b.autoquote()
	return &sweep{
		Book: b, taker: o, contra: contra, lrps: b.points.band(quote),
		found: quote, quoted: quote.Side(contra).Price, saleBefore: b.lastPrice(),
	}
}

func (s *sweep) bandFrom(first market.Price) band { return s.points.bandFrom(s.found, first) }

// execute trades an order that is in no queue, and then rests or cancels what is left of it.
func (b *Book) execute(o *order) []market.Level {
	s := b.newSweep(o)
	s.playMove()
	o.repeat(s.step)
	s.end()
	return s.fills
}

// usable yields a side's resting orders, best first, but for those that are shielded.
func (b *Book) usable(side market.Side) iter.Seq[*order] {
	return func(yield func(*order) bool) {
		for _, r := range b.resting[side] {
			if !b.shielded(r) && !yield(r) {
				return
			}
		}
	}
}

// limit is the highest price that the taker may pay on the Exchange, or zero for any.
func (s *sweep) limit() market.Price {
	o, limit := s.taker, s.reach(s.taker)
	if o.life == commitment {
		limit = tighter(o.side, limit, s.quoted)
	}
	if !o.iso && !o.routable() {
		limit = tighter(o.side, limit, s.bestAway(s.contra))
	}
	return limit
}

// levels yields the offers within the taker's limit, one price at a time. A level is valid until the next is asked for.
func (s *sweep) levels() iter.Seq[[]*order] {
	return func(yield func([]*order) bool) {
		level, limit := s.level[:0], s.limit()
		for r := range s.usable(s.contra) {
			if r.replayed && s.taker.replayed {
				continue
			}
			if len(level) > 0 && r.price != level[0].price {
				if !yield(level) {
					return
				}
				level = level[:0]
			}
			if !within(s.taker.side, limit, r.price) {
				return
			}
			level = append(level, r)
			s.level = level
		}
		if len(level) > 0 {
			yield(level)
		}
	}
}

func (s *sweep) bestLevel() []*order {
	for level := range s.levels() {
		return level
	}
	return nil
}

// fast reports whether a level can execute automatically.
func (s *sweep) fast(level []*order) bool {
	for _, r := range level {
		if r.slow {
			return false
		}
	}
	return s.lrps.holds(level[0].price)
}

// step makes the taker's next trade or sends its next commitment, and reports whether it may go on.
func (s *sweep) step() bool {
	o, level := s.taker, s.bestLevel()
	switch {
	case o.life == commitment && s.quoted == 0:
		return false
	case s.tradeWhole(level):
		return true
	case level == nil:
		// A displayed order may not lock an away market. A hidden one locks nothing.
		return o.style != hidden && s.routeWithin(o, s.reach(o))
	case !s.fast(level):
		return s.routeBetter(o, level[0].price)
	}
	price := level[0].price
	atQuote := within(o.side, s.quoted, price)
	switch {
	case !atQuote && s.settings.rules.cleanUp:
		s.cleanUp()
	case s.routeBetter(o, price):
	default:
		s.tradeLevel(level, atQuote)
		return o.life != commitment || price != s.quoted
	}
	return true
}

// tradeLevel trades at one price. Displayed interest prints first. The percentage orders
// that this elects, and then reserve and hidden interest, print second.
func (s *sweep) tradeLevel(level []*order, atQuote bool) {
	o, price := s.taker, level[0].price
	first, yielding := litShares, yieldToBook
	if atQuote {
		first, yielding = displayedShares, yieldToAll
	}
	if sum(level, first) == 0 {
		first = openShares
	}
	s.takeElecting(level, s.allot(level, first, o.left, yielding), price)
	if o.left == 0 || o.life == commitment && price == s.quoted {
		return
	}
	percents := s.electedPercents(s.contra)
	elected := s.allot(percents, electedShares, o.left, yieldToBook)
	reserve := s.allot(level, openShares, o.left-elected, yieldToBook)
	for _, r := range level {
		if r.style == agency && r.allotted > 0 {
			r.grounds |= fromReserve
		}
	}
	s.take(append(percents, level...), elected+reserve, price)
	if reserve > 0 {
		s.electPercents(reserve, price)
		s.takePercents(price)
	}
}

// takePercents trades with the elected percentage orders. Their own volume elects nothing.
func (s *sweep) takePercents(price market.Price) {
	percents := s.electedPercents(s.contra)
	s.take(percents, s.allot(percents, electedShares, s.taker.left, yieldToBook), price)
}

// takeElecting makes a trade that elects percentage orders.
func (s *sweep) takeElecting(orders []*order, shares market.Shares, price market.Price) {
	s.take(orders, shares, price)
	s.electPercents(shares, price)
}

// take prints one trade between the taker and the orders that have been allotted shares.
func (s *sweep) take(orders []*order, shares market.Shares, price market.Price) {
	if shares == 0 {
		return
	}
	if len(s.fills) == 0 {
		s.lrps = s.bandFrom(price)
	}
	s.outrunAuctions(s.taker.side, price)
	s.taker.grounds = s.groundsOfTaker(price)
	s.fill(s.taker, shares, price, market.NYSE)
	s.commit(orders, price)
	s.fills = addLevel(s.fills, price, shares)
	s.print(shares, price)
}

// end places the residual, and stops automatic execution if the sweep reached an LRP.
func (s *sweep) end() {
	o, point, traded := s.taker, s.lrps[s.taker.side], len(s.fills) > 0
	var next []*order
	if o.left > 0 {
		next = s.bestLevel()
	}
	blocked := next != nil && !s.lrps.holds(next[0].price)
	touched := traded && s.fills[len(s.fills)-1].Price == point.price
	// An offer under the lower LRP leaves no price at which to bid without crossing it.
	lrpSide := o.side
	if blocked && s.lrps.beyond(s.contra, next[0].price) {
		lrpSide = s.contra
	}
	reach, length := s.reach(o), shortPause
	switch {
	case o.left == 0:
	case o.life != allDay:
		s.cancel(o, "immediate or cancel")
		if next != nil && o.id != "" {
			s.explain(s.whySlow(s.contra, next[0].price, s.lrps))
		}
		// With no trade and no residual, nothing has reached the LRP.
		blocked = blocked && traded
	case lrpSide == s.contra:
		s.park(o)
		length = longPause
	case blocked || traded && tighter(o.side, reach, point.price) != reach:
		s.rest(o, point.price)
		o.held, length = true, longPause
		s.report(o, dbk.Report{Kind: "rest", Shares: o.left, Price: o.price, Text: "the residual may not pass the " + point.name()})
	case reach != 0:
		s.rest(o, reach)
	case next != nil: // A replayed offer is slow.
		o.join(&s.waiting)
	default:
		s.keepUnmet()
	}
	if blocked || touched || o.held {
		s.reachLRP(lrpSide, s.lrps[lrpSide], length)
	}
}
