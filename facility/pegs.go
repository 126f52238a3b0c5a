package facility

import (
	"sort"

	"nybx/market"
)

// pegs remembers how the NBBO has moved. That gives every peg's working price and
// time stamp on demand, so a quote costs the same however many pegs rest.
// Its JSON is a stored format.
type pegs struct {
	// NBBO is what the pegs were last priced on. It is empty while the NBBO is crossed.
	NBBO market.NBBO `json:"nbbo"`
	// Midpoint is the tick at which the midpoint last changed.
	Midpoint uint64 `json:"midpoint"`
	// Primary and Market hold the moves of each side's reference, buys first.
	Primary [2]moves `json:"primary"`
	Market  [2]moves `json:"market"`
}

// move is a change in a reference. It repriced the pegs whose limits, less their offsets, are
// better than Past; the others were held at their limits both before and after.
type move struct {
	Past bound  `json:"past"`
	Tick uint64 `json:"tick"`
}

// bound is a price that may lie beyond any limit, so it is stored as a plain number.
type bound market.Price

func (m move) reprices(side market.Side, limit market.Price) bool {
	return side.Better(limit, market.Price(m.Past))
}

// moves holds, oldest first, the moves that are still the latest for some limit.
type moves []move

// record adds a move of the reference. Of its two prices, the less aggressive one divides the pegs: those whose limits
// are better than it changed price, and the rest sat at their limits throughout. A reference that comes or goes moves
// every peg. Earlier moves that this one covers are dropped, so the bounds that remain are sorted.
func (m *moves) record(side market.Side, from, to market.Price, tick uint64) {
	if from == to {
		return
	}
	past := to
	switch {
	case (from == 0 || to == 0) && side == market.Buy:
		past = 0
	case from == 0 || to == 0:
		past = 2 * market.MaxPrice
	case side.Better(to, from):
		past = from
	}
	kept := *m
	for len(kept) > 0 && !kept[len(kept)-1].reprices(side, past) {
		kept = kept[:len(kept)-1]
	}
	kept = append(kept, move{bound(past), tick})
	*m = kept
}

// latest returns the tick of the last move that repriced this limit, or zero.
func (m moves) latest(side market.Side, limit market.Price) uint64 {
	n := len(m)
	if n > 0 && !m[n-1].reprices(side, limit) {
		n = sort.Search(n, func(i int) bool { return !m[i].reprices(side, limit) })
	}
	if n == 0 {
		return 0
	}
	return m[n-1].Tick
}

// repriced returns the tick at which a working level's price last changed, or an earlier one if it has not since its orders came.
func (p *pegs) repriced(l *level) uint64 {
	switch side := l.subqueue.side; l.subqueue.peg {
	case MidpointPeg:
		return p.Midpoint
	case PrimaryPeg:
		return p.Primary[index(side)].latest(side, l.limit-l.subqueue.offset)
	case MarketPeg:
		return p.Market[index(side)].latest(side, l.limit-l.subqueue.offset)
	default:
		return 0
	}
}

// reprice brings the pegs up to the current NBBO.
func (f *Facility) reprice() {
	from, to := f.pegs.NBBO, f.lit.nbbo
	if to.Crossed() {
		to = market.NBBO{}
	}
	if from == to {
		return
	}
	f.ticks++
	f.pegs.NBBO = to
	midpoint := to.Midpoint()
	if from.Midpoint() != midpoint {
		f.pegs.Midpoint = f.ticks
	}
	for i, q := range [...]*queue{&f.buys, &f.sells} {
		own, other := q.side, q.side.Opposite()
		if q.pegged == 0 {
			f.pegs.Primary[i], f.pegs.Market[i] = f.pegs.Primary[i][:0], f.pegs.Market[i][:0]
		} else {
			f.pegs.Primary[i].record(own, from.Side(own), to.Side(own), f.ticks)
			f.pegs.Market[i].record(own, from.Side(other), to.Side(other), f.ticks)
		}
		references := [...]market.Price{MidpointPeg: midpoint, PrimaryPeg: to.Side(own), MarketPeg: to.Side(other)}
		q.best = 0
		for _, l := range q.subqueues {
			l.follow(references[l.peg])
			q.offer(l.best())
		}
	}
}

// reference returns the price that the subqueue's orders peg to, or zero.
func (l *subqueue) reference(nbbo market.NBBO) market.Price {
	switch l.peg {
	case MidpointPeg:
		return nbbo.Midpoint()
	case PrimaryPeg:
		return nbbo.Side(l.side)
	case MarketPeg:
		return nbbo.Side(l.side.Opposite())
	default:
		return 0
	}
}

// follow sets the subqueue's price from its reference.
func (l *subqueue) follow(reference market.Price) {
	switch price := reference + l.offset; {
	case reference == 0, price < market.Dollar && l.side == market.Buy:
		l.price = 0
	default:
		// A seller's limit is at least a dollar, so any lower price just holds it there.
		l.price = max(price, 1)
	}
}
