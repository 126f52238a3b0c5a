package api

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

const (
	// maxScan is the most entries that one request reads in search of those that it asks for.
	maxScan = 50_000
	// scanTime is how long it reads before it answers with a short page, rather than run out of time with none.
	scanTime = 5 * time.Second
)

// hurried reports whether a list should end its page here.
func (c *call) hurried() bool { return time.Since(c.began) > c.scanTime }

// orderFilter is the part of a user's orders that a call asks for.
type orderFilter struct {
	page
	open, closed bool
	symbol       market.Symbol
}

func (c *call) orderFilter() (f orderFilter, err error) {
	status := strings.ToLower(cmp.Or(c.query.Get("status"), "all"))
	if f.open, f.closed = status == "all" || status == "open", status == "all" || status == "closed"; !f.open && !f.closed {
		return f, invalid("status", "status %.24q is not all, open or closed", status)
	}
	if f.symbol, err = c.symbolFilter(); err != nil {
		return f, err
	}
	f.page, err = c.page()
	return f, err
}

func (f *orderFilter) admits(o *engine.Order) bool {
	return (f.symbol == "" || f.symbol == o.Symbol) && (f.open && o.Status.Open() || f.closed && !o.Status.Open())
}

func (c *call) listOrders() error {
	f, err := c.orderFilter()
	if err != nil {
		return err
	}
	return c.reply(c.ordersOf(c.account.ID, f))
}

// ordersOf returns a page of a user's orders of the day, newest first.
func (c *call) ordersOf(user engine.UserID, f orderFilter) (wire.Orders, error) {
	list := wire.Orders{Orders: []wire.Order{}}
	var open []engine.Queued
	var day market.Date
	err := c.do(func(core *engine.Core, _ market.Time) error {
		open, day, list.Cursor = core.OpenOrders(user), core.Counters().Day, core.User(user).Reports
		return nil
	})
	switch {
	case err != nil:
	case f.closed:
		err = c.addStored(&list, user, day, open, f)
	default:
		addOpen(&list, open, f)
	}
	return list, err
}

// addOpen pages by the owner's count of orders, so that one that closes between two pages moves no other.
func addOpen(list *wire.Orders, open []engine.Queued, f orderFilter) {
	for _, o := range slices.Backward(open) {
		if f.after != 0 && orderNumber(o.ID) >= f.after || !f.admits(&o.Order) {
			continue
		}
		if len(list.Orders) == f.limit {
			list.Next = orderNumber(list.Orders[f.limit-1].ID)
			return
		}
		list.Orders = append(list.Orders, wire.OrderOf(o))
	}
}

// orderNumber returns the count with which every order id ends.
func orderNumber(id engine.OrderID) uint64 {
	number, _ := strconv.ParseUint(string(id[strings.LastIndexByte(string(id), '-')+1:]), 10, 64)
	return number
}

// addStored reads the store, which knows no working prices. It takes those from the open orders.
func (c *call) addStored(list *wire.Orders, user engine.UserID, day market.Date, open []engine.Queued, f orderFilter) error {
	working := make(map[engine.OrderID]market.Price, len(open))
	for _, o := range open {
		working[o.ID] = o.WorkingPrice
	}
	list.Next = f.after
	for scanned := 0; scanned < maxScan && len(list.Orders) < f.limit; scanned += engine.MaxPage {
		orders, next, err := c.epoch.Store.Orders(c.ctx, day, user, engine.Cursor(list.Next), f.limit-len(list.Orders))
		if err != nil {
			return storeError(err)
		}
		for _, o := range orders {
			if !o.Status.Open() {
				delete(working, o.ID)
			}
			if f.admits(&o) {
				list.Orders = append(list.Orders, wire.OrderOf(engine.Queued{Order: o, WorkingPrice: working[o.ID]}))
			}
		}
		if list.Next = uint64(next); next == 0 || c.hurried() {
			break
		}
	}
	return nil
}

// series is a stored sequence that a cursor runs through: a user's reports, or the tape.
type series[T any] struct {
	// newest is the last entry when the call began.
	newest  engine.Cursor
	seq     func(*T) engine.Cursor
	read    func(after engine.Cursor) ([]T, error)
	today   func() (after engine.Cursor, found bool, err error)
	hurried func() bool
}

func reportSeq(r *engine.Report) engine.Cursor   { return r.Seq }
func printSeq(e *engine.TapeEntry) engine.Cursor { return e.Seq }

func (c *call) reports() series[engine.Report] {
	user, store := c.account.ID, c.epoch.Store
	return series[engine.Report]{
		newest: c.epoch.Engine.LastReport(user),
		seq:    reportSeq, hurried: c.hurried,
		read: func(after engine.Cursor) ([]engine.Report, error) {
			return store.Reports(c.ctx, user, after, engine.MaxPage)
		},
		today: func() (engine.Cursor, bool, error) { return store.ReportsStart(c.ctx, c.clock().Day, user) },
	}
}

func (c *call) tape() series[engine.TapeEntry] {
	store := c.epoch.Store
	return series[engine.TapeEntry]{
		newest: c.epoch.Engine.LastPrint(),
		seq:    printSeq, hurried: c.hurried,
		read:  func(after engine.Cursor) ([]engine.TapeEntry, error) { return store.Tape(c.ctx, after, engine.MaxPage) },
		today: func() (engine.Cursor, bool, error) { return store.TapeStart(c.ctx, c.clock().Day) },
	}
}

// start returns the cursor that a page names, or else the one after which today begins.
func (s series[T]) start(p page) (engine.Cursor, error) {
	switch after := engine.Cursor(p.after); {
	case after > s.newest:
		return 0, engine.ErrCursor
	case p.resumed:
		return after, nil
	}
	after, found, err := s.today()
	if !found {
		after = s.newest
	}
	return min(after, s.newest), storeError(err)
}

// collect returns up to limit entries after a cursor that pass a test.
func (s series[T]) collect(after engine.Cursor, limit int, keep func(*T) bool) ([]T, wire.Page, error) {
	kept := []T{}
	var unread []T
	for scanned := 0; after < s.newest && len(kept) < limit && scanned < maxScan; scanned++ {
		if len(unread) == 0 {
			var err error
			if unread, err = s.read(after); err != nil {
				return nil, wire.Page{}, storeError(err)
			}
		}
		if len(unread) == 0 || s.seq(&unread[0]) > s.newest {
			after = s.newest // The rest is no longer kept.
			break
		}
		if after = s.seq(&unread[0]); keep(&unread[0]) {
			kept = append(kept, unread[0])
		}
		if unread = unread[1:]; len(unread) == 0 && s.hurried() {
			break
		}
	}
	if after < s.newest {
		return kept, wire.Page{Cursor: after, Next: uint64(after)}, nil
	}
	return kept, wire.Page{Cursor: after}, nil
}

// latest returns the last limit entries after a cursor that pass a test. It looks back ever further, as far as maxScan.
func (s series[T]) latest(floor engine.Cursor, limit int, keep func(*T) bool) ([]T, error) {
	s.hurried = func() bool { return false } // A short page would lack the very latest.
	for reach := engine.Cursor(limit); ; reach = min(16*reach, maxScan) {
		kept, _, err := s.collect(s.newest-min(reach, s.newest-floor), maxScan, keep)
		if err != nil || len(kept) >= limit || reach >= min(s.newest-floor, maxScan) {
			return kept[max(0, len(kept)-limit):], err
		}
	}
}

func convert[From, To any](from []From, each func(From) To) []To {
	to := make([]To, len(from))
	for i := range from {
		to[i] = each(from[i])
	}
	return to
}
