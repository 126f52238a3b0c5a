package facility

import (
	"nybx/market"
	"nybx/mtv"
)

// queue is one side's orders. It is an mtv.Queue, whose walk merges the subqueues.
type queue struct {
	side market.Side
	pegs *pegs
	// subqueues holds one for each kind of order seen so far: at most 16.
	subqueues     []*subqueue
	count, pegged int
	// best is the best working price, or zero if no order works.
	best market.Price

	walk
}

func (q *queue) insert(o *order) {
	q.count++
	if o.Peg != NoPeg {
		q.pegged++
	}
	l := q.subqueueFor(kind{o.Offset, o.Peg, o.MTV > 0})
	l.insert(o)
	q.offer(l.workingPrice(o.Limit))
}

func (q *queue) offer(price market.Price) {
	if price != 0 && (q.best == 0 || q.side.Better(price, q.best)) {
		q.best = price
	}
}

func (q *queue) findBest() {
	q.best = 0
	for _, l := range q.subqueues {
		q.offer(l.best())
	}
}

func (q *queue) subqueueFor(k kind) *subqueue {
	for _, l := range q.subqueues {
		if l.kind == k {
			return l
		}
	}
	l := &subqueue{kind: k, queue: q, side: q.side}
	l.follow(l.reference(q.pegs.NBBO))
	q.subqueues = append(q.subqueues, l)
	return l
}

func (q *queue) remove(o *order) {
	q.count--
	if o.Peg != NoPeg {
		q.pegged--
	}
	from := o.level
	emptied := from.subqueue.remove(o)
	if emptied && from.subqueue.workingPrice(from.limit) == q.best {
		q.findBest()
	}
}

// workingPrice is zero for an order that sits out.
func (o *order) workingPrice() market.Price { return o.level.subqueue.workingPrice(o.Limit) }

// view returns a working order as the planner sees it.
func (q *queue) view(o *order) mtv.Order {
	return mtv.Order{
		ID: o.ID, Price: o.workingPrice(), Left: o.Left(), MTV: o.MTV, Restricted: o.Restricted,
		Stamp: mtv.Stamp{Priced: max(o.Entered, q.pegs.repriced(o.level)), Entered: o.Entered},
	}
}

// Best returns the best working price, or zero if no order works.
func (q *queue) Best() market.Price { return q.best }

// leastMTV returns a number that no MTV is under, among the orders that reach a price.
// It is their least MTV, unless they span many levels of a subqueue: the whole subqueue's then stands in.
func (q *queue) leastMTV(contra market.Price) market.Shares {
	const manyLevels = 8
	for _, l := range q.subqueues {
		if !l.withMTV && reaches(q.side, l.best(), contra) {
			return 0
		}
	}
	least := market.MaxShares
	for _, l := range q.subqueues {
		if reaches(q.side, l.priceAt(len(l.levels)-manyLevels), contra) {
			least = min(least, l.least())
			continue
		}
		for i := len(l.levels) - 1; reaches(q.side, l.priceAt(i), contra); i-- {
			least = min(least, l.levels[i].least())
		}
	}
	return least
}

// holds reports whether the orders that reach a price have this many shares between them.
func (q *queue) holds(shares market.Shares, contra market.Price) bool {
	for _, l := range q.subqueues {
		for i := len(l.levels) - 1; reaches(q.side, l.priceAt(i), contra); i-- {
			shares -= l.levels[i].shares
			if shares <= 0 {
				return true
			}
		}
	}
	return false
}
