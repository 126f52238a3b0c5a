package facility

import (
	"container/heap"
	"strconv"

	"nybx/market"
	"nybx/mtv"
)

// Config is what a Facility needs besides its inputs.
type Config struct {
	Symbol market.Symbol
	// Sizes must pass their Check.
	Sizes Sizes
	// Calendar gives the hours. Nil means market.NYSEHours.
	Calendar market.Calendar
	// NextLegID returns an id that no venue has seen. It must not depend on orders that do not trade.
	// Nil counts XYZ-1, XYZ-2 and so on, which suits only venues that last no longer than the Facility.
	NextLegID func() market.LegID
}

// Facility is one symbol's dark book. It serves one goroutine.
type Facility struct {
	config Config
	hours  hours
	// quietUntil is no later than Due, and spares most inputs from working that out.
	quietUntil market.Time
	holds      Hold
	lit        lit

	// ticks orders entries, replaces and repricings.
	ticks       uint64
	orders      orderTable
	buys, sells queue
	// queues lists those two, and the seeker's if there is one.
	queues []*queue
	seeker *seeker
	// lapseDue is the first deadline of an open invitation.
	lapseDue market.Time
	basis    basis
	expiries expiries
	groups   groups
	// immediate lists the immediate-or-cancel orders and finished firm-ups that may still be open, oldest first.
	immediate []OrderID

	// sweeps are the takers with legs out, oldest first.
	sweeps []*sweep
	// awaited counts the legs that hold up the next round: those out and not in doubt.
	awaited int

	// unsettled is set while a valid round may exist.
	unsettled bool
	// arrived is the order that the next plans may not leave out, or zero.
	arrived OrderID
	planner mtv.Planner
	// limited is what LimitedSearches returns.
	limited uint64
	// partial is set while the book is settled only as far as a limited search could tell.
	partial bool
	// deferral is nil unless the caller runs the long searches.
	deferral *deferral

	events []Event
	rounds []*mtv.Round
	played int // how many of rounds this input has used
}

// New returns an empty Facility. It trades once a Display Book update opens the symbol.
func New(config Config) *Facility {
	f := new(Facility)
	f.configure(config)
	f.lit.due, f.lapseDue = never, never
	f.buys = queue{side: market.Buy, basis: &f.basis}
	f.sells = queue{side: market.Sell, basis: &f.basis}
	f.queues = []*queue{&f.buys, &f.sells}
	return f
}

// configure sets all that follows from the config, which a Restorer learns only when it is restored.
func (f *Facility) configure(config Config) {
	if config.Calendar == nil {
		config.Calendar = market.NYSEHours
	}
	if config.NextLegID == nil {
		var legs uint64
		config.NextLegID = func() market.LegID {
			legs++
			return market.LegID(string(config.Symbol) + "-" + strconv.FormatUint(legs, 10))
		}
	}
	f.config = config
	if config.Sizes.Lot.Shares() != market.RoundLot {
		f.lit.lot = config.Sizes.Lot
	}
}

// Advance moves the clock, which may expire orders, protect a quote again, open the day or close it.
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

// begin and finish stand around every input.
func (f *Facility) begin(now market.Time) {
	f.events, f.played = f.events[:0], 0
	f.hours.now = max(f.hours.now, now)
	if f.hours.now >= f.quietUntil {
		f.checkClock()
	}
}

func (f *Facility) finish() []Event {
	if f.unsettled || len(f.immediate) > 0 || f.seeker != nil {
		f.conclude()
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
func (f *Facility) arrive(o *order, kind Kind, request RequestID) {
	f.ticks++
	o.Entered = f.ticks
	e := f.emit(kind, o.ID, request)
	e.Entered, e.MTV = o.Entered, o.MTV
	price := f.insert(o)
	if o.Conditional {
		return
	}
	// An order that meets nothing cannot make a round valid.
	if price != 0 && f.meets(o.Side, price) {
		f.arrived, f.unsettled = o.ID, true
	}
	if o.STP != STPSkip {
		f.preventSelfTrade(o)
	}
}

// insert queues an order, and returns its working price, or zero for a conditional.
func (f *Facility) insert(o *order) market.Price {
	if o.Group != "" {
		f.groups.join(o)
	}
	if o.IOC {
		f.immediate = append(f.immediate, o.ID)
	}
	if o.Expiry != 0 {
		heap.Push(&f.expiries, o)
		f.quietUntil = min(f.quietUntil, o.Expiry)
	}
	if o.Conditional || o.Invite {
		f.startSeeking().insert(o, f.config.Sizes.BlockSize())
		if o.Conditional {
			return 0
		}
	}
	return f.queue(o.Side).insert(o)
}

// unqueue undoes insert. The order stays open, so that a replace can queue it again.
func (f *Facility) unqueue(o *order) {
	if o.Conditional || o.Invite {
		f.seeker.remove(o)
	}
	if !o.Conditional {
		o.level.subqueue.queue.remove(o)
	}
	f.expiries.remove(o)
	if o.group != 0 {
		f.groups.leave(o)
	}
	// Fewer orders make no round valid, but they may bring a crowded book back within the budget.
	f.unsettled = f.unsettled || f.partial
}

func (f *Facility) cancel(o *order, kind Kind, request RequestID) {
	e := f.emit(kind, o.ID, request)
	e.Shares, e.MTV = o.Left(), o.MTV
	f.drop(o)
}

// cancelFor cancels an order that nobody has asked to cancel.
func (f *Facility) cancelFor(o *order, cause Cause) {
	f.cancel(o, Cancelled, 0)
	f.events[len(f.events)-1].Cause = cause
}

// drop ends an order, and tells nobody.
func (f *Facility) drop(o *order) {
	f.unqueue(o)
	f.orders.remove(o)
}

// fill takes shares off an order. The caller drops a filled one, once it has told of the fill.
func (f *Facility) fill(o *order, shares market.Shares) {
	assert(shares > 0 && shares <= o.Left(), "a fill is for no shares, or for more than its order has left")
	o.level.fill(o, shares)
	f.changed(o)
}

// changed must follow a change in an order's fills or legs.
func (f *Facility) changed(o *order) {
	if o.Invite {
		f.seeker.follow(o)
	}
}
