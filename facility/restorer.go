package facility

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// Restorer keeps a symbol's resting orders queued for a Facility that is yet to be restored, so that restoring it does not
// take longer with their number. It matches nothing. The zero Restorer is empty, and serves one goroutine.
type Restorer struct{ f *Facility }

var errNotResting = errors.New("an immediate-or-cancel order or a firm-up does not rest")

func (r *Restorer) facility() *Facility {
	if r.f == nil {
		r.f = New(Config{})
	}
	return r.f
}

// Add queues an order by its Entered, which is quickest if it is the newest or the oldest at its limit.
// To change one, Remove it first. It refuses an immediate-or-cancel order or a firm-up.
// Those, and any order that has legs out or has been in a meeting, belong in the State instead.
func (r *Restorer) Add(saved Order) error {
	if saved.IOC || saved.FirmUp {
		return errNotResting
	}
	return r.facility().restoreOrder(saved, Sweep{}, 0)
}

// Remove takes out an order, if it has been added.
func (r *Restorer) Remove(id OrderID) {
	f := r.facility()
	if o := f.orders.find(id); o != nil {
		f.drop(o)
	}
}

// Restore is the function Restore, for the state's orders together with the Restorer's. It leaves the Restorer empty.
func (r *Restorer) Restore(config Config, state State) (*Facility, error) {
	f := r.facility()
	r.f = nil
	return f.restoreState(config, state)
}

// place moves an order that has just joined the end of its level to where its Entered puts it.
// The search goes from both ends, since an order that is added again is usually among the oldest or the newest.
func (l *level) place(o *order) {
	if o.prev == nil || o.prev.Entered <= o.Entered {
		return
	}
	l.tail, o.prev.next = o.prev, nil
	next, back := l.head, l.tail
	for next.Entered <= o.Entered {
		if next, back = next.next, back.prev; back.Entered <= o.Entered {
			next = back.next
		}
	}
	if next.prev == nil {
		l.head = o
	} else {
		next.prev.next = o
	}
	o.prev, o.next, next.prev = next.prev, next, o
}

// tidy leaves no sign of the orders that have been removed from a queue, or of the turn in which the others were added.
// It returns the newest order, or nil.
func (q *queue) tidy() (newest *order) {
	q.subqueues = slices.DeleteFunc(q.subqueues, func(s *subqueue) bool { return s.top == 0 })
	if q.plain != nil && q.plain.top == 0 {
		q.plain = nil
	}
	oldest := map[*subqueue]uint64{}
	for _, s := range q.subqueues {
		oldest[s] = math.MaxUint64
		for _, l := range s.levels {
			oldest[s], newest = min(oldest[s], l.head.Entered), newer(newest, l.tail)
		}
	}
	slices.SortFunc(q.subqueues, func(a, b *subqueue) int { return cmp.Compare(oldest[a], oldest[b]) })
	return newest
}

// newer returns the one of two orders that was entered later. Either may be nil.
func newer(a, b *order) *order {
	if a == nil || b != nil && b.Entered > a.Entered {
		return b
	}
	return a
}
