package engine

import (
	"cmp"
	"fmt"
	"slices"

	"nybx/facility"
	"nybx/market"
)

// Restorer holds stored open orders as a Core does: indexed, added up and queued. Every Core starts from one. A standby
// keeps its own up to date, so that NewCore has little left to do. It needs no config, and serves one goroutine.
type Restorer struct {
	// These four become the Core's.
	orders, invited map[facility.OrderID]*Record
	ids             map[idKey]*Record
	users           map[UserID]*user

	// books and owners have no entry without an order.
	books  map[market.Symbol]*restorerBook
	owners map[owner]*holding
	// unqueued are the few orders that are in the middle of something, which only NewCore can take up.
	unqueued map[facility.OrderID]*Record
	// highest is the greatest Ref that was ever added.
	highest facility.OrderID
}

type restorerBook struct {
	facility.Restorer
	orders int
}

// holding is how many orders an owner has, and what they count toward gross limits.
type holding struct {
	orders int
	value  market.Notional
}

// NewRestorer returns a Restorer of these records, which it keeps.
func NewRestorer(records []Record) (*Restorer, error) {
	rs := &Restorer{
		orders: make(map[facility.OrderID]*Record, len(records)), ids: make(map[idKey]*Record, len(records)),
		invited: map[facility.OrderID]*Record{}, unqueued: map[facility.OrderID]*Record{},
		users: map[UserID]*user{}, books: map[market.Symbol]*restorerBook{}, owners: map[owner]*holding{},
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
		if err := rs.Add(&records[next.index]); err != nil {
			return nil, err
		}
	}
	return rs, nil
}

func (s *Stored) restorer() (*Restorer, error) {
	if s.Restorer != nil {
		return s.Restorer, nil
	}
	return NewRestorer(s.Orders)
}

// rests reports whether an order only waits in its queue.
func (r *Record) rests() bool {
	return r.Status != Invited && r.Sweep == nil && r.Meeting == 0 && !r.IOC && !r.FirmUp
}

// Add takes in a stored order, and keeps the record. Any earlier state of it must have been removed.
// After an error the Restorer is of no use.
func (rs *Restorer) Add(r *Record) error {
	if rs.find(r.Ref) != nil {
		return fmt.Errorf("two stored orders are numbered %d", r.Ref)
	}
	book := entry(rs.books, r.Symbol)
	book.orders++
	if !r.rests() {
		rs.unqueued[r.Ref] = r
	} else if err := book.Add(r.inFacility()); err != nil {
		return fmt.Errorf("stored order %d in %s: %w", r.Ref, r.Symbol, err)
	}

	r.batch, r.counted, rs.highest = 0, r.grossValue(), max(rs.highest, r.Ref)
	rs.ids[idKey{r.User, r.ClientID}] = r
	if r.Status == Invited {
		rs.invited[r.Ref] = r
		return nil
	}
	if rs.users[r.User] == nil {
		rs.users[r.User] = newUser(r.User)
	}
	rs.orders[r.Ref], rs.users[r.User].open[r.Ref] = r, r
	held := entry(rs.owners, r.owner())
	held.orders, held.value = held.orders+1, held.value+r.counted
	return nil
}

// Remove takes out an order that has been added.
func (rs *Restorer) Remove(ref facility.OrderID) {
	r := rs.find(ref)
	book := rs.books[r.Symbol]
	book.Remove(ref)
	if book.orders--; book.orders == 0 {
		delete(rs.books, r.Symbol)
	}
	delete(rs.unqueued, ref)
	if key := (idKey{r.User, r.ClientID}); rs.ids[key] == r {
		delete(rs.ids, key)
	}
	if r.Status == Invited {
		delete(rs.invited, ref)
		return
	}
	delete(rs.orders, ref)
	u := rs.users[r.User]
	if delete(u.open, ref); len(u.open) == 0 {
		delete(rs.users, r.User)
	}
	held := rs.owners[r.owner()]
	if held.orders, held.value = held.orders-1, held.value-r.counted; held.orders == 0 {
		delete(rs.owners, r.owner())
	}
}

// Len counts the orders that can be found by their client ids. That is all of them, unless two have shared one.
func (rs *Restorer) Len() int { return len(rs.ids) }

func (rs *Restorer) find(ref facility.OrderID) *Record {
	if r := rs.orders[ref]; r != nil {
		return r
	}
	return rs.invited[ref]
}

func (rs *Restorer) queues(name market.Symbol) *facility.Restorer {
	if book := rs.books[name]; book != nil {
		return &book.Restorer
	}
	return new(facility.Restorer)
}

// lastRef returns the greatest Ref that is held. It is seldom far below the greatest that ever was.
func (rs *Restorer) lastRef() (last facility.OrderID) {
	const near = 4096
	for ref := rs.highest; ref > 0 && rs.highest-ref < near; ref-- {
		if rs.find(ref) != nil {
			return ref
		}
	}
	for _, records := range [...]map[facility.OrderID]*Record{rs.orders, rs.invited} {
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
