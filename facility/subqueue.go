package facility

import (
	"slices"

	"nybx/market"
)

// level is the orders of one subqueue that share a limit, in the order in which they were entered.
// They always share a working price, so that is their queue order too.
type level struct {
	subqueue   *subqueue
	limit      market.Price
	head, tail *order
	shares     market.Shares
	mtvs       minimum
}

// minimum is the least MTV of some orders, and how many have it.
// When the last of those leaves, both are worked out again on demand.
type minimum struct {
	least market.Shares
	count int
}

func (m *minimum) add(mtv market.Shares, count int) {
	if mtv < m.least {
		m.least, m.count = mtv, 0
	}
	if mtv == m.least {
		m.count += count
	}
}

func (l *level) append(o *order) {
	if l.tail == nil {
		l.head, l.mtvs = o, minimum{least: o.MTV}
	} else {
		l.tail.next = o
	}
	o.level, o.prev, o.next, l.tail = l, l.tail, nil, o
	l.shares += o.Left()
	l.countMTV(o, +1)
}

func (l *level) unlink(o *order) {
	if o.prev == nil {
		l.head = o.next
	} else {
		o.prev.next = o.next
	}
	if o.next == nil {
		l.tail = o.prev
	} else {
		o.next.prev = o.prev
	}
	l.shares -= o.Left()
	l.countMTV(o, -1)
}

func (l *level) fill(o *order, shares market.Shares) {
	l.countMTV(o, -1)
	o.Fill(shares)
	l.shares -= shares
	l.countMTV(o, +1)
}

func (l *level) countMTV(o *order, count int) {
	if o.MTV != 0 {
		l.mtvs.add(o.MTV, count)
		l.subqueue.mtvs.add(o.MTV, count)
	}
}

func (l *level) least() market.Shares {
	if l.mtvs.count == 0 {
		l.mtvs.least = market.MaxShares
		for o := l.head; o != nil; o = o.next {
			l.mtvs.add(o.MTV, 1)
		}
	}
	return l.mtvs.least
}

// kind is what the orders of one subqueue have in common.
type kind struct {
	offset  market.Price
	peg     Peg
	withMTV bool
}

// subqueue is one side's orders of one kind, by limit. Pegs are never moved when the NBBO
// does: a level's working price is worked out from its limit and the subqueue's price.
type subqueue struct {
	kind
	queue *queue
	side  market.Side
	// price is the pegs' reference plus their offset, or zero while they sit out.
	price market.Price
	// top is the best limit, or zero if the subqueue is empty.
	top market.Price
	// levels are sorted with the best limit last, where most changes happen. None is empty.
	levels []*level
	// recent remembers levels by the last digits of their limits, to spare most searches.
	recent [128]*level
	spare  []*level
	mtvs   minimum
}

// workingPrice returns the price at which an order with this limit works, or zero if it sits out.
func (l *subqueue) workingPrice(limit market.Price) market.Price {
	switch {
	case l.peg == NoPeg:
		return limit
	case l.price == 0 || l.side.Allows(limit, l.price):
		return l.price
	case l.peg == MidpointPeg:
		return 0
	}
	return limit
}

// priceAt returns the working price of level i, or zero past the last level that works.
func (l *subqueue) priceAt(i int) market.Price {
	if i < 0 {
		return 0
	}
	return l.workingPrice(l.levels[i].limit)
}

// best returns the best working price, or zero if no order works.
func (l *subqueue) best() market.Price {
	if l.top == 0 {
		return 0
	}
	return l.workingPrice(l.top)
}

func (l *subqueue) least() market.Shares {
	if l.mtvs.count == 0 {
		l.mtvs.least = market.MaxShares
		for _, level := range l.levels {
			least := level.least()
			l.mtvs.add(least, level.mtvs.count)
		}
	}
	return l.mtvs.least
}

func (l *subqueue) slot(limit market.Price) **level {
	return &l.recent[uint64(limit)/uint64(market.Cent)%uint64(len(l.recent))]
}

// search returns where a level with this limit is or belongs.
func (l *subqueue) search(limit market.Price) int {
	lo, hi := 0, len(l.levels)
	for lo < hi {
		if mid := (lo + hi) / 2; l.side.Better(limit, l.levels[mid].limit) {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

func (l *subqueue) insert(o *order) {
	slot := l.slot(o.Limit)
	if *slot == nil || (*slot).limit != o.Limit {
		i := l.search(o.Limit)
		if i == len(l.levels) || l.levels[i].limit != o.Limit {
			l.levels = slices.Insert(l.levels, i, l.newLevel(o.Limit))
			l.top = l.levels[len(l.levels)-1].limit
		}
		*slot = l.levels[i]
	}
	(*slot).append(o)
}

func (l *subqueue) newLevel(limit market.Price) *level {
	last := len(l.spare) - 1
	if last < 0 {
		return &level{subqueue: l, limit: limit}
	}
	reused := l.spare[last]
	reused.limit, l.spare = limit, l.spare[:last]
	return reused
}

// remove reports whether the order was the last of its level.
func (l *subqueue) remove(o *order) bool {
	from := o.level
	from.unlink(o)
	if from.head != nil {
		return false
	}
	if slot := l.slot(from.limit); *slot == from {
		*slot = nil
	}
	assert(from.shares == 0, "an empty price level still counts shares")
	i := l.search(from.limit)
	l.levels, l.spare = slices.Delete(l.levels, i, i+1), append(l.spare, from)
	l.top = 0
	if len(l.levels) > 0 {
		l.top = l.levels[len(l.levels)-1].limit
	}
	return true
}
