package facility

import (
	"slices"

	"nybx/market"
	"nybx/mtv"
)

// level is the orders of one subqueue that share a limit, in the order in which they were entered.
// They always share a working price, so that is their queue order too.
type level struct {
	subqueue   *subqueue
	limit      market.Price
	head, tail *order
	shares     market.Shares
	mtvs       minimum
	// largest is no less than the shares left of any one order.
	largest market.Shares
	// others counts the orders that are not of group, which is that of an order that was once first.
	group  mtv.Group
	others int32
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
		l.head, l.mtvs, l.largest, l.group = o, minimum{least: o.MTV}, 0, o.group
	} else {
		l.tail.next = o
	}
	o.level, o.prev, o.next, l.tail = l, l.tail, nil, o
	l.shares += o.Left()
	l.largest = max(l.largest, o.Left())
	if o.group != l.group {
		l.others++
	}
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
	if o.group != l.group {
		l.others--
	}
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

// holdsOne reports whether a single order has this many shares left.
func (l *level) holdsOne(shares market.Shares) bool {
	if l.largest < shares {
		return false
	}
	var largest market.Shares
	for o := l.head; o != nil; o = o.next {
		if o.Left() >= shares {
			return true
		}
		largest = max(largest, o.Left())
	}
	l.largest = largest
	return false
}

// soleGroup returns the group that all the orders are in, or zero.
func (l *level) soleGroup() mtv.Group {
	if l.head.group != l.group {
		l.group, l.others = l.head.group, 0
		for o := l.head; o != nil; o = o.next {
			if o.group != l.group {
				l.others++
			}
		}
	}
	if l.others > 0 {
		return 0
	}
	return l.group
}

// kind is what the orders of one subqueue have in common.
type kind struct {
	offset        market.Price
	peg           Peg
	withMTV, each bool
	// short is for short sales that are not exempt.
	short bool
}

// subqueue is one side's orders of one kind, by limit. No order is moved when the market
// does: a level's working price is worked out from its limit and the subqueue's price (pricing.go).
type subqueue struct {
	kind
	queue *queue
	side  market.Side
	// price is the most aggressive at which the orders work, or zero while they sit out. atLimits says that it holds none back.
	price    market.Price
	atLimits bool
	// moves holds, oldest first, the changes of price that are still the latest for some limit.
	moves []move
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
func (s *subqueue) workingPrice(limit market.Price) market.Price {
	switch {
	case s.atLimits:
		return limit
	case s.price == 0 || s.side.Allows(limit, s.price):
		return s.price
	case s.peg == MidpointPeg:
		return 0
	}
	return limit
}

// priceAt returns the working price of level i, or zero past the last level that works.
func (s *subqueue) priceAt(i int) market.Price {
	if i < 0 {
		return 0
	}
	return s.workingPrice(s.levels[i].limit)
}

// best returns the best working price, or zero if no order works.
func (s *subqueue) best() market.Price {
	if s.top == 0 {
		return 0
	}
	return s.workingPrice(s.top)
}

func (s *subqueue) least() market.Shares {
	if s.mtvs.count == 0 {
		s.mtvs.least = market.MaxShares
		for _, level := range s.levels {
			least := level.least()
			s.mtvs.add(least, level.mtvs.count)
		}
	}
	return s.mtvs.least
}

func (s *subqueue) slot(limit market.Price) **level {
	return &s.recent[uint64(limit)/uint64(market.Cent)%uint64(len(s.recent))]
}

// search returns where a level with this limit is or belongs.
func (s *subqueue) search(limit market.Price) int {
	lo, hi := 0, len(s.levels)
	// Most levels come and go at the top.
	switch {
	case limit == s.top:
		return hi - 1
	case s.side.Better(limit, s.top):
		return hi
	}
	for lo < hi {
		if mid := (lo + hi) / 2; s.side.Better(limit, s.levels[mid].limit) {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

func (s *subqueue) insert(o *order) {
	slot := s.slot(o.Limit)
	if *slot == nil || (*slot).limit != o.Limit {
		i := s.search(o.Limit)
		if i == len(s.levels) || s.levels[i].limit != o.Limit {
			s.levels = slices.Insert(s.levels, i, s.newLevel(o.Limit))
			s.top = s.levels[len(s.levels)-1].limit
		}
		*slot = s.levels[i]
	}
	(*slot).append(o)
}

func (s *subqueue) newLevel(limit market.Price) *level {
	last := len(s.spare) - 1
	if last < 0 {
		return &level{subqueue: s, limit: limit}
	}
	reused := s.spare[last]
	reused.limit, s.spare = limit, s.spare[:last]
	return reused
}

// remove takes out a level that has become empty.
func (s *subqueue) remove(from *level) {
	if slot := s.slot(from.limit); *slot == from {
		*slot = nil
	}
	assert(from.shares == 0, "an empty price level still counts shares")
	i := s.search(from.limit)
	s.levels, s.spare = slices.Delete(s.levels, i, i+1), append(s.spare, from)
	s.top = 0
	if len(s.levels) > 0 {
		s.top = s.levels[len(s.levels)-1].limit
	}
}
