package facility

import (
	"iter"

	"nybx/market"
	"nybx/mtv"
)

// queue is one side's orders. It is an mtv.Queue, whose walk merges the subqueues.
type queue struct {
	side  market.Side
	basis *basis
	// seeking marks a queue in which meetings are sought, and no round is planned.
	seeking bool
	// subqueues holds one for each kind of order seen so far: at most 48.
	subqueues []*subqueue
	// plain is that of the limit orders with no MTV, once there has been one.
	plain *subqueue
	count int
	// best is the best working price, or zero if no order works.
	best market.Price

	walk
}

// insert returns the order's working price.
func (q *queue) insert(o *order) market.Price {
	q.count++
	s := q.plain
	if s == nil || o.Peg != NoPeg || o.MTV > 0 || o.Side == market.SellShort {
		s = q.subqueueFor(kind{o.Offset, o.Peg, o.MTV > 0, o.Each, o.Side == market.SellShort})
	}
	s.insert(o)
	price := s.workingPrice(o.Limit)
	q.offer(price)
	return price
}

func (q *queue) offer(price market.Price) {
	if price != 0 && (q.best == 0 || q.side.Better(price, q.best)) {
		q.best = price
	}
}

func (q *queue) findBest() {
	q.best = 0
	for _, s := range q.subqueues {
		q.offer(s.best())
	}
}

func (q *queue) subqueueFor(k kind) *subqueue {
	for _, s := range q.subqueues {
		if s.kind == k {
			return s
		}
	}
	s := &subqueue{kind: k, queue: q, side: q.side}
	s.setPrice(s.priceOn(q.basis))
	q.subqueues = append(q.subqueues, s)
	if k == (kind{}) {
		q.plain = s
	}
	return s
}

func (q *queue) remove(o *order) {
	q.count--
	from := o.level
	from.unlink(o)
	if from.head != nil {
		return
	}
	from.subqueue.remove(from)
	if from.subqueue.workingPrice(from.limit) == q.best {
		q.findBest()
	}
}

// workingPrice is zero for an order that sits out.
func (o *order) workingPrice() market.Price { return o.level.subqueue.workingPrice(o.Limit) }

// view returns a working order as the planner sees it.
func (q *queue) view(o *order) mtv.Order {
	return mtv.Order{
		ID: o.ID, Price: o.workingPrice(), Left: o.Left(), MTV: o.MTV, Restricted: o.Restricted, Each: o.Each, DarkOnly: o.FirmUp, Group: o.group,
		Stamp: mtv.Stamp{Priced: max(o.Entered, o.level.repriced()), Entered: o.Entered},
	}
}

// Best returns the best working price, or zero if no order works.
func (q *queue) Best() market.Price { return q.best }

// noOrder is the least MTV of no orders. No book holds that many shares.
const noOrder market.Shares = 1 << 62

// leastMTV returns a number that no MTV is under, among the orders that reach a price and have, or lack, an MTV on each fill.
// It is their least MTV, unless they span many levels of a subqueue: the whole subqueue's then stands in.
func (q *queue) leastMTV(contra market.Price, each bool) market.Shares {
	const manyLevels = 8
	for _, s := range q.subqueues {
		if !each && !s.withMTV && reaches(q.side, s.best(), contra) {
			return 0
		}
	}
	least := noOrder
	for _, s := range q.subqueues {
		if s.each != each || s.top == 0 {
			continue
		}
		if reaches(q.side, s.priceAt(len(s.levels)-manyLevels), contra) {
			least = min(least, s.least())
			continue
		}
		for i := len(s.levels) - 1; reaches(q.side, s.priceAt(i), contra); i-- {
			least = min(least, s.levels[i].least())
		}
	}
	return least
}

// reaching gives the levels whose orders reach a price, in no order.
func (q *queue) reaching(contra market.Price) iter.Seq[*level] {
	return func(yield func(*level) bool) {
		for _, s := range q.subqueues {
			for i := len(s.levels) - 1; reaches(q.side, s.priceAt(i), contra); i-- {
				if !yield(s.levels[i]) {
					return
				}
			}
		}
	}
}

// holds reports whether the orders that reach a price have this many shares between them.
func (q *queue) holds(shares market.Shares, contra market.Price) bool {
	for l := range q.reaching(contra) {
		shares -= l.shares
		if shares <= 0 {
			return true
		}
	}
	return false
}

// holdsOne reports whether a single order that reaches a price has this many shares.
func (q *queue) holdsOne(shares market.Shares, contra market.Price) bool {
	for l := range q.reaching(contra) {
		if l.holdsOne(shares) {
			return true
		}
	}
	return false
}

// soleGroup returns the group that all the orders that reach a price are in, or zero.
func (q *queue) soleGroup(contra market.Price) (sole mtv.Group) {
	for l := range q.reaching(contra) {
		group := l.soleGroup()
		if group == 0 || sole != 0 && group != sole {
			return 0
		}
		sole = group
	}
	return sole
}
