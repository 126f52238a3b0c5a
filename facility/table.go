package facility

import (
	"cmp"
	"math/bits"
	"slices"

	"nybx/mtv"
)

// order is an open order and its links. The links come first, so that a cancel finds them in one line of the cache.
type order struct {
	// chain is the next order in the same bucket of the table, or in its free list.
	chain      *order
	level      *level
	prev, next *order
	sweep      *sweep
	// expiryPlace is one more than the order's index in the heap of expiries, or zero.
	expiryPlace int32
	// group is the number of Terms.Group.
	group mtv.Group
	Order
}

// orderTable finds open orders by id and recycles their memory. It chains through the
// orders themselves, which costs an add or a cancel far less than the built-in map does.
type orderTable struct {
	buckets []*order
	width   uint // of an index into buckets, in bits
	count   int
	free    *order
	// highest is the greatest id so far. A new one needs no search.
	highest OrderID
}

// bucket lays ids out in order, since they usually come from a counter and a large table is slow to reach
// at random. Each lap of the table starts at another place, by Fibonacci hashing, so no stride crowds a bucket.
func (t *orderTable) bucket(id OrderID) **order {
	start := uint64(id) >> (t.width % 64) * 0x9E3779B97F4A7C15 >> 32
	return &t.buckets[(start+uint64(id))&uint64(len(t.buckets)-1)]
}

func (t *orderTable) find(id OrderID) *order {
	if t.count == 0 {
		return nil
	}
	o := *t.bucket(id)
	for o != nil && o.ID != id {
		o = o.chain
	}
	return o
}

// unused reports whether a new order may have this id.
func (t *orderTable) unused(id OrderID) bool { return id > t.highest || id != 0 && t.find(id) == nil }

// add returns a blank order with an id that is unused.
func (t *orderTable) add(id OrderID) *order {
	if t.free == nil {
		t.grow()
	}
	o, bucket := t.free, t.bucket(id)
	t.free = o.chain
	o.ID, o.Filled, t.highest = id, 0, max(t.highest, id)
	o.chain, *bucket = *bucket, o
	t.count++
	return o
}

func (t *orderTable) remove(o *order) {
	link := t.bucket(o.ID)
	for *link != o {
		link = &(*link).chain
	}
	*link = o.chain
	o.chain, t.free = t.free, o
	t.count--
}

// grow makes room for a quarter more orders, with at least two buckets for each.
func (t *orderTable) grow() {
	block := make([]order, max(8, t.count/4))
	for i := range slices.Backward(block) {
		block[i].chain, t.free = t.free, &block[i]
	}
	width := bits.Len(uint(2*(t.count+len(block)) - 1))
	if 1<<width <= len(t.buckets) {
		return
	}
	open := t.all()
	t.buckets, t.width = make([]*order, 1<<width), uint(width)
	for _, o := range open {
		bucket := t.bucket(o.ID)
		o.chain, *bucket = *bucket, o
	}
}

func (t *orderTable) all() []*order {
	open := make([]*order, 0, t.count)
	for _, o := range t.buckets {
		for ; o != nil; o = o.chain {
			open = append(open, o)
		}
	}
	return open
}

// byEntry returns the open orders, in the order in which they were entered or last replaced.
func (f *Facility) byEntry() []*order {
	open := f.orders.all()
	slices.SortFunc(open, func(a, b *order) int { return cmp.Compare(a.Entered, b.Entered) })
	return open
}
