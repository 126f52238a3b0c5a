// Package facility is one symbol's matching: inputs go in, and events and legs
// come out. It has no clock, I/O or goroutines, so the same inputs always give
// the same events. docs/matching.md states the rules that it follows.
//
// Every input takes the time, which may not go back; an earlier one is read as
// the latest so far. Every input returns events that are valid until the next.
// The caller must store those events before it reports one or sends a leg.
package facility

import (
	"errors"

	"nybx/market"
	"nybx/mtv"
)

// Config is what a Facility needs besides its inputs.
type Config struct {
	Symbol market.Symbol
	// Calendar gives the hours. Nil means market.NYSEHours.
	Calendar market.Calendar
	// NextLegID returns an id that no venue has seen. It must not depend on orders that do not trade.
	NextLegID func() market.LegID
}

// Facility is one symbol's dark book. It serves one goroutine.
type Facility struct {
	config Config
	hours  hours
	holds  Hold
	lit    lit

	// ticks orders entries, replaces and repricings.
	ticks       uint64
	orders      orderTable
	buys, sells queue
	pegs        pegs
	expiries    expiries

	// sweeps are the takers with legs out, oldest first.
	sweeps []*sweep
	// awaited counts the legs that hold up the next round: those out and not in doubt.
	awaited int

	// unsettled is set while a valid round may exist.
	unsettled bool
	arrived   OrderID
	planner   mtv.Planner
	limited   uint64
	// partial is set while the book is settled only as far as a limited search could tell.
	partial bool

	events []Event
	rounds []*mtv.Round
	played int // how many of rounds this input has used
}

// New returns an empty Facility. It trades once a Display Book update opens the symbol.
func New(config Config) *Facility {
	if config.Calendar == nil {
		config.Calendar = market.NYSEHours
	}
	f := &Facility{config: config}
	f.buys = queue{side: market.Buy, pegs: &f.pegs}
	f.sells = queue{side: market.Sell, pegs: &f.pegs}
	return f
}

var errID = errors.New("the order's id is zero or in use")

// Enter accepts or rejects a new order, and plays the rounds that follow.
func (f *Facility) Enter(now market.Time, id OrderID, terms Terms) []Event {
	f.begin(now)
	err := f.hours.checkEntry()
	if err == nil {
		err = terms.Check(f.hours.now)
	}
	var o *order
	if err == nil {
		if o = f.orders.add(id); o == nil {
			err = errID
		}
	}
	if err != nil {
		f.emit(Rejected, id).Err = err
		return f.finish()
	}
	o.Terms = terms
	f.arrive(o, Accepted)
	return f.finish()
}

// Replace gives an order new terms and a new time stamp. While the order has legs out, it waits for them.
func (f *Facility) Replace(now market.Time, id OrderID, terms Terms) []Event {
	f.begin(now)
	switch o := f.orders.find(id); {
	case o == nil:
		f.emit(ReplaceRejected, id).Err = ErrNotOpen
	case o.sweep == nil:
		f.replace(o, terms)
	default:
		f.replaceLater(o, terms)
	}
	return f.finish()
}

// Cancel cancels what is left of an order. While the order has legs out, it waits for them.
func (f *Facility) Cancel(now market.Time, id OrderID) []Event {
	f.begin(now)
	switch o := f.orders.find(id); {
	case o == nil:
		f.emit(CancelRejected, id).Err = ErrNotOpen
	case o.sweep == nil:
		f.cancel(o, Cancelled)
	default:
		f.cancelLater(o)
	}
	return f.finish()
}

// Advance moves the clock, which may expire orders, open the day or close it.
func (f *Facility) Advance(now market.Time) []Event {
	f.begin(now)
	return f.finish()
}

// Hold is a reason outside the market for which a symbol does not trade. Orders are still accepted.
type Hold uint8

// The holds. Several may be on at once.
const (
	// Halt is an operator's.
	Halt Hold = 1 << iota
	// NoBook forgets the Display Book's depth and status. Pegs keep their prices until it is released.
	NoBook
	// NoQuotes forgets the away quotes. Pegs keep their prices until it is released.
	NoQuotes
	// Pause is for a caller that cannot take rounds just now, as when its store is unavailable.
	Pause
)

// Hold stops trading until each of the holds is released.
func (f *Facility) Hold(now market.Time, holds Hold) []Event {
	f.begin(now)
	f.holds |= holds
	f.lit.forget(holds)
	return f.finish()
}

// Release lifts holds, and plays the rounds that follow.
func (f *Facility) Release(now market.Time, holds Hold) []Event {
	f.begin(now)
	f.holds &^= holds
	f.unsettled = true
	return f.finish()
}

func (f *Facility) begin(now market.Time) {
	f.events, f.played = f.events[:0], 0
	if f.hours.now = max(f.hours.now, now); f.hours.now >= f.Due() {
		f.passTime()
	}
}

func (f *Facility) finish() []Event {
	if f.unsettled {
		f.settle()
	}
	return f.events
}

func (f *Facility) queue(side market.Side) *queue {
	if side == market.Buy {
		return &f.buys
	}
	return &f.sells
}

// arrive gives an order a new time stamp and queues it.
func (f *Facility) arrive(o *order, kind Kind) {
	f.ticks++
	o.Entered = f.ticks
	f.emit(kind, o.ID).Entered = o.Entered
	f.insert(o)
	// An order that meets nothing cannot make a round valid.
	if price := f.queue(o.Side).workingPrice(o); price != 0 && f.meets(o.Side, price) {
		f.arrived, f.unsettled = o.ID, true
	}
}

func (f *Facility) insert(o *order) {
	f.queue(o.Side).insert(o)
	f.expiries.add(o)
}

func (f *Facility) withdraw(o *order) {
	o.level.ladder.queue.remove(o)
	f.expiries.remove(o)
	// Fewer orders make no round valid, but they may bring a crowded book back within the budget.
	f.unsettled = f.unsettled || f.partial
}

func (f *Facility) replace(o *order, terms Terms) {
	if err := o.checkReplace(&terms, f.hours.now); err != nil {
		f.emit(ReplaceRejected, o.ID).Err = err
		return
	}
	f.withdraw(o)
	o.Terms = terms
	o.Fill(0)
	f.arrive(o, Replaced)
}

func (f *Facility) cancel(o *order, kind Kind) {
	f.emit(kind, o.ID).Shares = o.Left()
	f.drop(o)
}

func (f *Facility) drop(o *order) {
	f.withdraw(o)
	f.orders.remove(o)
}

// fill takes shares off an order. A filled taker stays until its legs are back.
func (f *Facility) fill(o *order, shares market.Shares) {
	o.level.fill(o, shares)
	if o.Left() == 0 && o.sweep == nil {
		f.drop(o)
	}
}
