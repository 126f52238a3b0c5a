package engine

import (
	"slices"

	"nybx/market"
)

// Batch is all that changed since the last one. It must be stored, whole and in
// order, before any of its events is reported or any of its legs is sent.
type Batch struct {
	Counters
	Events []Event
	// Orders, Users and Symbols are the latest state of those that changed.
	Orders  []Record
	Users   []UserState
	Symbols []SymbolState
	// IDs are the client ids newly used on this day.
	IDs []UsedID
	// Notes are the gateways' own records.
	Notes []Note
	// Legs are to be sent, in this order.
	Legs []market.Leg

	orders  []*Record
	users   []*user
	symbols []*symbol
	// cached lists ids that may be dropped from memory once the batch is stored.
	cached []idKey
}

// Counters say where the engine stands at the end of a batch.
type Counters struct {
	// Number counts batches from 1, across days and restarts.
	Number uint64      `json:"number"`
	Day    market.Date `json:"day"`
	// Time is the engine's clock, which never goes back.
	Time market.Time `json:"time"`
	// LastEvent is the Seq of the day's last event, and LastPrint that of the tape's last entry.
	LastEvent uint64 `json:"last_event"`
	LastPrint Cursor `json:"last_print"`
}

// UsedID ties a client id to the order that it was used for.
type UsedID struct {
	User   UserID
	Client ClientID
	Order  OrderID
}

// Note is a value that a gateway stores in the same commit as the requests before it,
// such as a FIX sequence number. A nil Value deletes the field, and no Field the whole bucket.
type Note struct {
	Bucket, Field string
	Value         []byte
}

// cutAt is the size past which a batch is sealed at the next safe point, so that no commit is endless.
const cutAt = 4096

// Ready returns the next batch to store, or nil if nothing has changed.
func (c *Core) Ready() *Batch {
	if len(c.sealed) == 0 {
		c.seal()
	}
	if len(c.sealed) == 0 {
		return nil
	}
	b := c.sealed[0]
	c.sealed = slices.Delete(c.sealed, 0, 1)
	return b
}

// Committed tells the core that a batch is stored, and that its legs are about to be sent.
// It takes out of b.Legs those that have waited too long.
func (c *Core) Committed(now market.Time, b *Batch) {
	c.backlog -= len(b.Events) + len(b.Notes)
	for _, s := range b.Symbols {
		if s.Symbol != allSymbols {
			c.symbols[s.Symbol].storedSales = s.Sales
		}
	}
	c.excuseLate(now, b)
	c.evict(b)
	c.release(now, b)
}

// Note adds a gateway's records to the open batch.
func (c *Core) Note(notes ...Note) {
	c.open.Notes = append(c.open.Notes, notes...)
	c.backlog += len(notes)
}

// horizon returns the number of the last batch that holds any change made so far.
func (c *Core) horizon() uint64 {
	if c.open.empty() {
		return c.counters.Number
	}
	return c.counters.Number + 1
}

func (b *Batch) empty() bool {
	return len(b.Events)+len(b.orders)+len(b.users)+len(b.symbols)+len(b.IDs)+len(b.Notes) == 0
}

// cut seals a large batch. Call it only where a crash would leave nothing half done.
func (c *Core) cut() {
	if len(c.open.Events) >= cutAt {
		c.seal()
	}
}

func (c *Core) seal() {
	b := c.open
	if b.empty() {
		return
	}
	c.counters.Number++
	b.Counters = c.counters
	b.Orders = make([]Record, len(b.orders))
	for i, r := range b.orders {
		b.Orders[i] = *r
		b.Orders[i].counted = 0
	}
	for _, u := range b.users {
		b.Users = append(b.Users, u.UserState)
	}
	for _, s := range b.symbols {
		pegs := s.Pegs
		if !s.frozen && s != c.all {
			pegs = s.facility.PegHistory()
		}
		if s.changed || !slices.Equal(pegs, s.Pegs) {
			s.Pegs, s.changed = pegs, false
			b.Symbols = append(b.Symbols, s.SymbolState)
		}
	}
	b.orders, b.users, b.symbols = nil, nil, nil
	c.sealed, c.open = append(c.sealed, b), &Batch{Events: make([]Event, 0, min(len(b.Events), cutAt))}
}

// touch adds something to the open batch's list of what changed, once.
func touch[T any](c *Core, list *[]*T, item *T, batch *uint64) {
	if number := c.counters.Number + 1; *batch != number {
		*batch, *list = number, append(*list, item)
	}
}

func (c *Core) touchOrder(r *Record)  { touch(c, &c.open.orders, r, &r.batch) }
func (c *Core) touchUser(u *user)     { touch(c, &c.open.users, u, &u.batch) }
func (c *Core) touchSymbol(s *symbol) { touch(c, &c.open.symbols, s, &s.batch) }

func (c *Core) emit(symbol market.Symbol, e Event) {
	c.counters.LastEvent++
	e.Seq, e.Time, e.Symbol = c.counters.LastEvent, c.counters.Time, symbol
	c.open.Events = append(c.open.Events, e)
	c.backlog++
}

// report numbers a report for its owner and emits it.
func (c *Core) report(r *Report) {
	u := c.user(r.Order.User)
	u.Reports = numberAfter(c, u.Reports)
	c.touchUser(u)
	r.Seq, r.Time = u.Reports, c.counters.Time
	c.emit(r.Order.Symbol, Event{Report: r})
}
