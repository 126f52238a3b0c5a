package mtv

import (
	"slices"

	"nybx/market"
)

// entry is an order that the planner has read.
type entry struct {
	Order
	credit, floor market.Shares
	// rank is the newest stamp at or ahead of the order. Sorting both queues
	// by it gives the ranking, which always takes the older of the two heads.
	rank Stamp
	gets [candidates]market.Shares
	// pastGroup, once it is known, is the index of the next entry that is not of this one's group.
	pastGroup int
}

// reader reads one queue on demand and remembers what it read.
type reader struct {
	side               market.Side
	queue              Queue
	facing             *Interest
	contra             market.Price // the best price in the other queue, or zero
	entries            []entry
	total              market.Shares
	withMTV            int
	ended              bool
	thinned, bypassing bool
}

// rewind starts on the orders that reach the other queue or the Display Book. No other order can trade.
func (r *reader) rewind(side market.Side, queue Queue, facing *Interest, contra market.Price) {
	r.side, r.queue, r.facing, r.contra = side, queue, facing, contra
	r.entries, r.total, r.withMTV, r.thinned, r.bypassing = r.entries[:0], 0, 0, false, false

	reach := contra
	if len(facing.Book) > 0 && (reach == 0 || side.Allows(reach, facing.Book[0].Price)) {
		reach = facing.Book[0].Price
	}
	r.ended = reach == 0
	if !r.ended {
		queue.Rewind(reach)
	}
}

// has reads as far as entry i. A read may move the entries, so callers hold indexes and not pointers.
func (r *reader) has(i int) bool { return i < len(r.entries) || r.read() }

func (r *reader) read() bool {
	if r.ended {
		return false
	}
	// The entry is filled in where it lies, since copying one costs as much as reading it.
	last := len(r.entries)
	r.entries = slices.Grow(r.entries, 1)[:last+1]
	e := &r.entries[last]
	r.ended = !r.queue.Next(&e.Order)
	if r.ended {
		r.entries = r.entries[:last]
		return false
	}
	e.credit, e.floor, e.gets, e.pastGroup = 0, 1, [candidates]market.Shares{}, 0
	e.rank.Priced, e.rank.Entered = e.Stamp.Priced, e.Stamp.Entered
	if last > 0 && e.rank.Before(r.entries[last-1].rank) {
		e.rank = r.entries[last-1].rank
	}
	r.total += e.Left
	if e.MTV > 0 {
		if !e.Restricted && !e.Each && !e.DarkOnly {
			e.credit = r.facing.Credit(r.side, e.Price)
		}
		e.floor = max(1, e.MTV-e.credit)
		r.withMTV++
		if r.withMTV == maxRead {
			r.queue.Thin()
			r.thinned = true
		}
	}
	return true
}

// pastGroup returns the index of the first entry after i that is of another group. Many takers can ask at the cost of one.
func (r *reader) pastGroup(i int) int {
	if r.entries[i].pastGroup == 0 {
		next := i + 1
		for r.has(next) && r.entries[next].Group == r.entries[i].Group {
			next++
		}
		r.entries[i].pastGroup = next
	}
	return r.entries[i].pastGroup
}

// bypass stops reading the orders whose MTVs are above all that they could meet, once the other queue has been read to its end.
func (r *reader) bypass(contra *reader) {
	r.bypassing = true
	best := contra.contra
	r.queue.Bypass(contra.total + r.facing.Depth(r.side, best) + r.facing.Credit(r.side, best))
}

func (r *reader) appendOrders(orders []Order) []Order {
	for i := range r.entries {
		orders = append(orders, r.entries[i].Order)
	}
	return orders
}

func (r *reader) firstDifference(a, b candidate) *entry {
	for i := range r.entries {
		if e := &r.entries[i]; e.gets[a] != e.gets[b] {
			return e
		}
	}
	return nil
}
