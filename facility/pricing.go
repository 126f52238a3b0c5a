package facility

import (
	"sort"

	"nybx/market"
)

// This file gives orders their working prices and time stamps without touching any order.
//
// A peg, a band and the short-sale test all have one effect: they set a price past which an order does not work, and
// which is the same for a whole subqueue. So an order works at the less aggressive of its limit and its subqueue's
// price, and a change in the market changes that one number. Each subqueue also remembers how its price has moved,
// from which it can tell when any limit last took a new working price.

// basis is the market that working prices are worked out from. Its JSON is a stored format.
type basis struct {
	// NBBO is empty while the NBBO is crossed.
	NBBO market.NBBO `json:"nbbo"`
	market.Restrictions
	// ShortSaleBid is the bid that a short sale must stay above. It is zero while the test is off, or the NBBO is crossed.
	ShortSaleBid market.Price `json:"short_sale_bid,omitzero"`
}

// reprice brings the working prices up to the current market.
func (f *Facility) reprice() {
	to := basis{f.lit.nbbo, f.lit.restrictions, f.lit.shortSaleBid}
	if to.NBBO.Crossed() {
		to.NBBO, to.ShortSaleBid = market.NBBO{}, 0
	}
	if to == f.basis {
		return
	}
	f.ticks++
	f.basis = to
	for _, q := range f.queues {
		q.best = 0
		for _, s := range q.subqueues {
			if price := s.priceOn(&f.basis); price != s.price {
				s.record(price, f.ticks)
				s.setPrice(price)
			}
			q.offer(s.best())
		}
	}
}

// anyPrice is a price that holds back no limit on this side.
func anyPrice(side market.Side) market.Price {
	if side == market.Buy {
		return market.MaxPrice
	}
	return 1
}

// priceOn returns the most aggressive price at which the subqueue's orders work, or zero if they sit out.
func (s *subqueue) priceOn(b *basis) market.Price {
	price := anyPrice(s.side)
	if s.peg != NoPeg {
		reference := s.reference(b.NBBO)
		if reference == 0 {
			return 0
		}
		// A pegged seller's limit is at least a dollar, so any lower price just holds it there.
		price = max(reference+s.offset, 1)
	}
	if b.Bands.Beyond(s.side, price) {
		if s.peg == MidpointPeg {
			return 0
		}
		price = b.Bands.Limit(s.side)
	}
	switch bid := b.ShortSaleBid; {
	case s.side == market.Buy && s.peg != NoPeg && price < market.Dollar:
		return 0
	case !s.short || !b.ShortSaleTest:
		return price
	case bid == 0, s.peg == MidpointPeg && price <= bid:
		return 0
	case s.peg == MidpointPeg:
		return price
	}
	return max(price, nextAbove(b.ShortSaleBid))
}

// nextAbove returns the next price on the order grid, from a price that may be off it.
func nextAbove(price market.Price) market.Price {
	return price - price%price.Increment() + price.Increment()
}

// reference returns the price that the subqueue's orders peg to, or zero.
func (s *subqueue) reference(nbbo market.NBBO) market.Price {
	switch s.peg {
	case MidpointPeg:
		return nbbo.Midpoint()
	case PrimaryPeg:
		return nbbo.Side(s.side)
	case MarketPeg:
		return nbbo.Side(s.side.Opposite())
	default:
		return 0
	}
}

func (s *subqueue) setPrice(price market.Price) {
	s.price, s.atLimits = price, s.peg == NoPeg && price == anyPrice(s.side)
}

// move is a change in a subqueue's price. It repriced the orders whose limits are better
// than Past; the others were held at their limits both before and after.
type move struct {
	Past bound  `json:"past"`
	Tick uint64 `json:"tick"`
}

// bound is a price that may lie beyond any limit, so it is stored as a plain number.
type bound market.Price

// everyLimit is the bound of a move that reprices all the orders on a side.
func everyLimit(side market.Side) bound {
	if side == market.Buy {
		return 0
	}
	return bound(2 * market.MaxPrice)
}

func (m move) reprices(side market.Side, limit market.Price) bool {
	return side.Better(limit, market.Price(m.Past))
}

// record notes that the subqueue's price is about to change. Of the two prices, the less aggressive one divides the
// limits. A price that comes or goes moves every order, and so does a midpoint, since a midpoint peg never works at its
// limit. Earlier moves that this one covers are dropped, so each that remains reprices fewer limits than the one before.
func (s *subqueue) record(to market.Price, tick uint64) {
	m := move{bound(to), tick}
	switch {
	case s.top == 0:
		s.moves = s.moves[:0]
		return
	case s.price == 0 || to == 0 || s.peg == MidpointPeg:
		m.Past = everyLimit(s.side)
	case s.side.Better(to, s.price):
		m.Past = bound(s.price)
	}
	if !m.reprices(s.side, s.top) {
		return // Any order that comes later has a newer stamp anyway.
	}
	for len(s.moves) > 0 && !s.moves[len(s.moves)-1].reprices(s.side, market.Price(m.Past)) {
		s.moves = s.moves[:len(s.moves)-1]
	}
	s.moves = append(s.moves, m)
}

// repriced returns the tick at which a working level's price last changed, or an earlier one if it has not since its orders came.
func (l *level) repriced() uint64 {
	if len(l.subqueue.moves) == 0 {
		return 0
	}
	return l.subqueue.latestMove(l.limit)
}

func (s *subqueue) latestMove(limit market.Price) uint64 {
	n := len(s.moves)
	if !s.moves[n-1].reprices(s.side, limit) {
		n = sort.Search(n, func(i int) bool { return !s.moves[i].reprices(s.side, limit) })
	}
	if n == 0 {
		return 0
	}
	return s.moves[n-1].Tick
}
