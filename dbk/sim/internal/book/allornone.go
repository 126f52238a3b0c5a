package book

import (
	"cmp"
	"slices"

	"nybx/market"
)

// enterAllOrNone keeps an order that cannot be filled out of the quote and the depth.
func (b *Book) enterAllOrNone(o *order) {
	switch {
	case b.automatic() && b.canFill(o):
		b.enter(o)
	case o.life != allDay:
		b.cancel(o, "it cannot be filled in full")
	default:
		o.join(&b.allOrNone)
	}
}

func (b *Book) fillAllOrNone() bool {
	for _, o := range b.allOrNone {
		if b.meetsAny(o) && b.canFill(o) {
			o.leave()
			b.enter(o)
			return true
		}
	}
	return false
}

// meetsAny reports whether any offer is within an order's limit. Unlike canFill, it does not ask the away markets.
func (b *Book) meetsAny(o *order) bool {
	offers := b.resting[o.side.Opposite()]
	return len(offers) > 0 && within(o.side, o.limit, offers[0].price) ||
		slices.ContainsFunc(b.allOrNone, func(r *order) bool { return r.side != o.side && (r.limit == 0 || within(o.side, o.limit, r.limit)) })
}

// canFill goes through an order's sweep without trading, and reports whether it would fill it.
func (b *Book) canFill(o *order) bool {
	s, need := b.newSweep(o), o.left
	// What the first sale elects may leave too few shares for an all-or-none offer further on.
	mayElect := len(b.percents) > 0 || b.settings.rules.cleanUp && len(b.stops) > 0
	var met []*order
	take := func(shares market.Shares, price market.Price) {
		if need == o.left {
			s.lrps = s.bandFrom(price)
		}
		need -= shares
	}
	takeWhole := func(before market.Price) {
		for need == o.left || !mayElect {
			r, price := s.nextWhole(need, before, met)
			if r == nil {
				return
			}
			met = append(met, r)
			take(r.left, price)
		}
	}
	for level := range s.levels() {
		if takeWhole(level[0].price); need <= 0 || !s.fast(level) {
			return need <= 0
		}
		take(sum(level, openShares), level[0].price)
	}
	takeWhole(0)
	return need <= 0
}

// nextWhole returns the best all-or-none offer that so many shares would fill, and its price, or nil.
// It has no standing at a price, so it must be under before, the book's next offer. Those in met are passed over.
func (s *sweep) nextWhole(shares market.Shares, before market.Price, met []*order) (best *order, at market.Price) {
	o := s.taker
	if o.life == commitment || o.style == dealer {
		return nil, 0
	}
	for _, r := range s.allOrNone {
		if r.side != s.contra || r.left > shares || r.limit != 0 && !within(o.side, o.limit, r.limit) {
			continue
		}
		price, rival := s.wholePrice(r), cmp.Or(at, before)
		if price == 0 || rival != 0 && !r.side.Better(price, rival) ||
			!within(o.side, s.limit(), price) || !s.lrps.holds(price) || slices.Contains(met, r) {
			continue
		}
		// A leg counts on the published depth, which a nearer LRP would cut short.
		if o.id == "" && len(s.fills) == 0 && s.bandFrom(price)[o.side] != s.lrps[o.side] {
			continue
		}
		best, at = r, price
	}
	return best, at
}

// wholePrice is an all-or-none offer's limit, raised to the best bid here or away. It is zero if nothing gives a price.
func (s *sweep) wholePrice(r *order) market.Price {
	price := tighter(r.side, r.limit, s.bestAway(s.taker.side))
	if bids := s.front(s.taker.side); len(bids) > 0 {
		price = tighter(r.side, price, bids[0].price)
	}
	return cmp.Or(price, s.taker.limit, s.quoted, s.saleBefore)
}

// tradeWhole fills an all-or-none offer that is better than a level, or first
// routes to a better away offer. It reports whether there was one.
func (s *sweep) tradeWhole(level []*order) bool {
	var before market.Price
	if level != nil {
		before = level[0].price
	}
	r, price := s.nextWhole(s.taker.left, before, nil)
	if r != nil && !s.routeBetter(s.taker, price) {
		s.takeElecting([]*order{r}, allotWhole(r), price)
	}
	return r != nil
}

func allotWhole(r *order) market.Shares {
	r.allotted, r.grounds = r.left, r.grounds|asWhole
	return r.left
}
