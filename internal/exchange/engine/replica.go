package engine

import (
	"cmp"
	"fmt"
	"slices"

	"nybx/facility"
	"nybx/market"
)

// Replica holds stored open orders as a Core does: indexed, added up and queued. Every Core starts from one. A standby
// keeps its own up to date, so that NewCore has little left to do. It needs no config, and serves one goroutine.
type Replica struct {
	// These four become the Core's.
	orders, invited map[facility.OrderID]*Record
	ids             map[idKey]*Record
	users           map[UserID]*user

	// books and owners have no entry without an order.
	books  map[market.Symbol]*replicaBook
	owners map[owner]*holding
	// unqueued are the few orders that are in the middle of something, which only NewCore can take up.
	unqueued map[facility.OrderID]*Record
	// highest is the greatest Ref that was ever added.
	highest facility.OrderID
}

type replicaBook struct {
	facility.Replica
	orders int
}

// holding is how many orders an owner has, and what they count toward gross limits.
type holding struct {
	orders int
	value  market.Notional
}

// NewReplica returns a Replica of these records, which it keeps.
func NewReplica(records []Record) (*Replica, error) {
	p := &Replica{
		orders: make(map[facility.OrderID]*Record, len(records)), ids: make(map[idKey]*Record, len(records)),
		invited: map[facility.OrderID]*Record{}, unqueued: map[facility.OrderID]*Record{},
		users: map[UserID]*user{}, books: map[market.Symbol]*replicaBook{}, owners: map[owner]*holding{},
	}
	// The time stamps are sorted beside their records, since reaching into a large book for each comparison is slow.
	type place struct {
		entered uint64
		index   int
	}
	places := make([]place, len(records))
	for i := range records {
		places[i] = place{records[i].Entered, i}
	}
	slices.SortFunc(places, func(a, b place) int { return cmp.Compare(a.entered, b.entered) })
	for _, next := range places {
		if err := p.Add(&records[next.index]); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (s *Stored) replica() (*Replica, error) {
	if s.Replica != nil {
		return s.Replica, nil
	}
	return NewReplica(s.Orders)
}

// rests reports whether an order only waits in its queue.
func (r *Record) rests() bool {
	return r.Status != Invited && r.Sweep == nil && r.Meeting == 0 && !r.IOC && !r.FirmUp
}

// Add takes in a stored order, and keeps the record. Any earlier state of it must have been removed.
// After an error the Replica is of no use.
func (p *Replica) Add(r *Record) error {
	if p.find(r.Ref) != nil {
		return fmt.Errorf("two stored orders are numbered %d", r.Ref)
	}
	book := entry(p.books, r.Symbol)
	book.orders++
	if !r.rests() {
		p.unqueued[r.Ref] = r
	} else if err := book.Add(r.inFacility()); err != nil {
		return fmt.Errorf("stored order %d in %s: %w", r.Ref, r.Symbol, err)
	}

	r.batch, r.counted, p.highest = 0, r.grossValue(), max(p.highest, r.Ref)
	p.ids[idKey{r.User, r.ClientID}] = r
	if r.Status == Invited {
		p.invited[r.Ref] = r
		return nil
	}
	if p.users[r.User] == nil {
		p.users[r.User] = newUser(r.User)
	}
	p.orders[r.Ref], p.users[r.User].open[r.Ref] = r, r
	held := entry(p.owners, r.owner())
	held.orders, held.value = held.orders+1, held.value+r.counted
	return nil
}

// Remove takes out an order that has been added.
func (p *Replica) Remove(ref facility.OrderID) {
	r := p.find(ref)
	book := p.books[r.Symbol]
	book.Remove(ref)
	if book.orders--; book.orders == 0 {
		delete(p.books, r.Symbol)
	}
	delete(p.unqueued, ref)
	if key := (idKey{r.User, r.ClientID}); p.ids[key] == r {
		delete(p.ids, key)
	}
	if r.Status == Invited {
		delete(p.invited, ref)
		return
	}
	delete(p.orders, ref)
	u := p.users[r.User]
	if delete(u.open, ref); len(u.open) == 0 {
		delete(p.users, r.User)
	}
	held := p.owners[r.owner()]
	if held.orders, held.value = held.orders-1, held.value-r.counted; held.orders == 0 {
		delete(p.owners, r.owner())
	}
}

// Len counts the orders that can be found by their client ids. That is all of them, unless two have shared one.
func (p *Replica) Len() int { return len(p.ids) }

func (p *Replica) find(ref facility.OrderID) *Record {
	if r := p.orders[ref]; r != nil {
		return r
	}
	return p.invited[ref]
}

func (p *Replica) queues(name market.Symbol) *facility.Replica {
	if book := p.books[name]; book != nil {
		return &book.Replica
	}
	return new(facility.Replica)
}

// lastRef returns the greatest Ref that is held. It is seldom far below the greatest that ever was.
func (p *Replica) lastRef() (last facility.OrderID) {
	const near = 4096
	for ref := p.highest; ref > 0 && p.highest-ref < near; ref-- {
		if p.find(ref) != nil {
			return ref
		}
	}
	for _, records := range [...]map[facility.OrderID]*Record{p.orders, p.invited} {
		for ref := range records {
			last = max(last, ref)
		}
	}
	return last
}

// entry returns a map's value for a key, which starts as zero.
func entry[K comparable, V any](m map[K]*V, key K) *V {
	v := m[key]
	if v == nil {
		v = new(V)
		m[key] = v
	}
	return v
}
