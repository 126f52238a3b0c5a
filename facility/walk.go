package facility

import (
	"slices"

	"nybx/market"
	"nybx/mtv"
)

// walk is the state of a queue's merge of its subqueues.
type walk struct {
	// cursors is a heap with the next order in the queue on top.
	cursors []cursor
	reach   market.Price
	// most is the greatest MTV that the planner still needs to see.
	most market.Shares
	// last is the order that the walk gave last.
	last    *order
	arrived *order
}

// cursor is a place in one level.
type cursor struct {
	at    *order
	price market.Price
	// stamp is the order's. In one level, the part that says when it was priced only rises.
	stamp mtv.Stamp
	// then is the index of the level that follows in the same subqueue, or negative for none.
	then int
	// alone ends the cursor after one order.
	alone bool
}

func (c *cursor) move(to *order) {
	c.at, c.stamp.Priced, c.stamp.Entered = to, max(c.stamp.Priced, to.Entered), to.Entered
}

// Rewind starts a walk of the orders that may trade at price.
func (q *queue) Rewind(price market.Price) {
	q.cursors, q.reach, q.most = q.cursors[:0], price, market.MaxShares
	for _, s := range q.subqueues {
		if !reaches(q.side, s.best(), price) {
			continue
		}
		// Levels at the subqueue's price are mingled in time, so each needs a cursor. The rest follow one another.
		for i := len(s.levels) - 1; reaches(q.side, s.priceAt(i), price); i-- {
			q.cursors = append(q.cursors, cursor{})
			c := &q.cursors[len(q.cursors)-1]
			q.open(c, s, i)
			if s.priceAt(i-1) != c.price {
				break
			}
			c.then = -1
		}
	}
	q.sortCursors()
}

func (q *queue) open(c *cursor, s *subqueue, i int) {
	c.price, c.stamp.Priced, c.then = s.priceAt(i), s.levels[i].repriced(), i-1
	c.move(q.wanted(s.levels[i].head))
}

// Bypass makes the walk pass over most orders whose MTV is above this. A short queue is read whole, so that a round's snapshot shows them.
func (q *queue) Bypass(most market.Shares) {
	const short = 10
	if q.count <= short {
		return
	}
	q.most = most
	for i := range q.cursors {
		if c := &q.cursors[i]; !c.alone {
			c.move(q.wanted(c.at))
		}
	}
	q.sortCursors()
}

// wanted returns the first order of a level, from this one on, that the planner needs to see. The last always is.
func (q *queue) wanted(o *order) *order {
	switch l := o.level; {
	case o.MTV <= q.most || l.tail.sweep != nil:
		return o
	case l.least() > q.most:
		return l.tail
	}
	for o.MTV > q.most && o.next != nil {
		o = o.next
	}
	return o
}

// Next gives the walk's next order. It passes over takers whose legs are out.
func (q *queue) Next(into *mtv.Order) bool {
	for len(q.cursors) > 0 {
		c := &q.cursors[0]
		o := c.at
		into.ID, into.Price, into.Left, into.MTV, into.Restricted, into.Stamp = o.ID, c.price, o.Left(), o.MTV, o.Restricted, c.stamp
		into.Each, into.DarkOnly, into.Group = o.Each, o.FirmUp, o.group

		switch s := o.level.subqueue; {
		case o.next != nil && !c.alone:
			c.move(q.wanted(o.next))
		case reaches(q.side, s.priceAt(c.then), q.reach):
			q.open(c, s, c.then)
		default:
			end := len(q.cursors) - 1
			*c, q.cursors = q.cursors[end], q.cursors[:end]
		}
		if len(q.cursors) > 1 {
			q.sink(0)
		}
		q.last = o
		if o.sweep == nil {
			return true
		}
	}
	return false
}

// Thin drops from the walk every order with an MTV, but for the one that just arrived.
func (q *queue) Thin() {
	q.cursors = slices.DeleteFunc(q.cursors, func(c cursor) bool { return c.at.level.subqueue.withMTV })
	if o := q.arrived; o != nil && o.MTV > 0 && o.level.subqueue.side == q.side {
		v, last := q.view(o), q.view(q.last)
		if reaches(q.side, v.Price, q.reach) && q.ahead(last.Price, last.Stamp, v.Price, v.Stamp) {
			q.cursors = append(q.cursors, cursor{at: o, price: v.Price, stamp: v.Stamp, then: -1, alone: true})
		}
	}
	q.sortCursors()
}

func (q *queue) ahead(price market.Price, stamp mtv.Stamp, otherPrice market.Price, otherStamp mtv.Stamp) bool {
	if price != otherPrice {
		return q.side.Better(price, otherPrice)
	}
	return stamp.Before(otherStamp)
}

func (q *queue) sortCursors() {
	for i := len(q.cursors)/2 - 1; i >= 0; i-- {
		q.sink(i)
	}
}

// sink restores the heap below cursor i.
func (q *queue) sink(i int) {
	for {
		first := i
		for child := 2*i + 1; child <= 2*i+2 && child < len(q.cursors); child++ {
			if a, b := &q.cursors[child], &q.cursors[first]; q.ahead(a.price, a.stamp, b.price, b.stamp) {
				first = child
			}
		}
		if first == i {
			return
		}
		q.cursors[i], q.cursors[first] = q.cursors[first], q.cursors[i]
		i = first
	}
}
