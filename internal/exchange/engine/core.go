// Package engine drives one Facility for each symbol, and keeps what they do
// not know: whose each order is, what its owner is told, the tape and the day.
//
// Core is the state machine, with no clock or goroutine: call its inputs, store
// each Batch that Ready gives, call Committed, and only then send the batch's
// legs and reports. Engine does that for a live service.
package engine

import (
	"strconv"
	"time"

	"nybx/facility"
	"nybx/market"
)

// Config is what a Core needs besides its inputs.
type Config struct {
	// Symbols are the NYSE-listed symbols that trade here.
	Symbols []market.Symbol
	// Sizes holds the lot and block size of each symbol that does not have the usual ones. It is read when a symbol is listed, and as a day starts.
	Sizes map[market.Symbol]facility.Sizes
	// Calendar gives the hours. Nil means market.NYSEHours.
	Calendar market.Calendar
	// Users tells who may trade. Nil lets anyone, with no limits.
	Users func(UserID) (User, bool)
	// OrderPrefix starts every order id, to keep partitions apart.
	OrderPrefix string
	// LegPrefix starts every leg id. No other Core that uses the same venues, now or earlier, may share it.
	LegPrefix string
	// Custody names the plugin that a leg planned now would go to. It may be nil.
	Custody func(market.Venue) Custody
	// Archive finds what has been dropped from memory. With none, the whole day stays in memory.
	Archive Archive
	// KeepQueues makes each Round carry the dark orders that it was planned on.
	KeepQueues bool
}

// Core is the engine's state machine. It serves one goroutine.
type Core struct {
	config   Config
	counters Counters
	dayStart market.Time
	dayEnd   market.Time
	hours    Hours
	// due is no later than the first time at which a symbol has something to do.
	due market.Time

	symbols map[market.Symbol]*symbol
	listed  []*symbol
	// spare holds the stored state and the market of symbols that are not listed. They have no Facility.
	spare  map[market.Symbol]*symbol
	users  map[UserID]*user
	orders map[facility.OrderID]*Record // the open ones
	// invited holds the conditionals whose invitations are open, and suspending the suspensions yet to be carried out.
	invited    map[facility.OrderID]*Record
	suspending []Action
	lastRef    facility.OrderID
	ids        idCache

	// all stores the halt of every symbol. It has no Facility.
	all *symbol
	// firms holds what counts toward each firm's gross limit.
	firms map[Firm]*Gross

	// holds are those that concern every symbol.
	holds             facility.Hold
	bookSeq, quoteSeq market.Seq
	updated           []*symbol
	marketUpdates     uint64

	flights []*flight
	clock   legClock
	// settledDue is when, on that clock, the settled legs are next queried.
	settledDue time.Duration
	legs       uint64
	// requests are those that a Facility has yet to answer finally.
	requests    map[facility.RequestID]*request
	lastRequest facility.RequestID

	// paused is what Pause was last told. A loss that is held pauses trading too.
	paused bool
	loss   Loss

	searches searches

	// fault is the latest broken invariant.
	fault error

	open   *Batch
	sealed []*Batch
	// backlog counts the events and notes that are not yet stored.
	backlog int
}

// Stored is all that a restart needs. Its size depends on the open orders, not on the day's history.
type Stored struct {
	Counters
	// Orders are the open ones, and the conditionals whose invitations are open.
	Orders []Record
	// Restorer, if it is set, holds those orders instead. NewCore uses it up.
	Restorer *Restorer
	Users    []UserState
	Symbols  []SymbolState
	// Loss is the last loss of data. Evidence is of one that has been found since, if any has.
	Loss     Loss
	Evidence *Evidence
}

// NewCore returns a Core that takes up where the stored one stopped; the zero Stored starts afresh.
// Nothing trades until it has had a BookSnapshot and a QuoteSnapshot. Legs that were out are in doubt.
func NewCore(config Config, now market.Time, stored Stored) (*Core, error) {
	restorer, err := stored.restorer()
	if err != nil {
		return nil, err
	}
	c := &Core{
		config: config, counters: stored.Counters, holds: facility.NoBook | facility.NoQuotes,
		symbols: map[market.Symbol]*symbol{}, spare: map[market.Symbol]*symbol{}, users: restorer.users, clock: newLegClock(now),
		orders: restorer.orders, invited: restorer.invited, lastRef: restorer.lastRef(), open: &Batch{},
		requests: map[facility.RequestID]*request{},
	}
	if c.config.Calendar == nil {
		c.config.Calendar = market.NYSEHours
	}
	c.ids.recent = restorer.ids
	if c.counters.Number == 0 {
		c.counters.Time, c.counters.Day, c.ids.complete = now, now.Date(), true
	}
	c.beginDay()
	for _, u := range stored.Users {
		c.user(u.ID).UserState = u
	}
	if err := c.restoreSymbols(stored.Symbols, restorer); err != nil {
		return nil, err
	}
	c.restoreGross(restorer)
	c.restoreFlights()
	c.loss = stored.Loss
	if stored.Evidence != nil {
		c.takeLoss(now, stored.Evidence)
	}
	// No Facility is called before this: it may end orders, whose reports need the numbers that follow a loss.
	for _, s := range c.listed {
		if c.stopped(s) {
			c.drive(s, func(f *facility.Facility) []facility.Event { return f.Hold(c.Now(), facility.Halt) })
		}
	}
	c.Pause(now, false)
	for _, s := range c.listed {
		c.announce(s)
	}
	if c.mayBar(restorer) {
		c.cancelBarred()
	}
	for _, f := range c.flights {
		c.emitLeg(LegInDoubt, f, nil)
	}
	return c, nil
}

// Now returns the latest time that the core has been given.
func (c *Core) Now() market.Time { return c.counters.Time }

// Due returns a time before which Advance has nothing to do.
func (c *Core) Due() market.Time {
	due := min(c.due, c.dayEnd)
	for _, f := range c.flights {
		if f.awaited() {
			due = min(due, c.Now().Add(f.due-c.clock.elapsed))
		}
	}
	return due
}

// Advance moves the clock: orders expire, the day opens, closes or rolls over, and late legs fall into doubt.
// Every other input does this first. To have each thing happen at its own time, step by Due.
func (c *Core) Advance(now market.Time) {
	c.cut()
	c.clock.advance(now)
	now = max(now, c.counters.Time)
	if now >= c.dayEnd {
		// What the old day's close cancels belongs in the old day's stream.
		c.counters.Time = c.dayEnd - 1
		c.advanceSymbols(c.dayEnd)
		c.rollOver(now)
	}
	c.counters.Time = now
	if now >= c.due {
		c.advanceSymbols(now)
	}
	c.timeOutLegs()
}

func (c *Core) advanceSymbols(now market.Time) {
	c.due = c.dayEnd
	for _, s := range c.listed {
		if s.frozen || c.clockWaits(s, now) {
			continue
		}
		if s.facility.Due() <= now {
			c.drive(s, func(f *facility.Facility) []facility.Event { return f.Advance(now) })
		}
		c.due = min(c.due, s.facility.Due())
	}
}

func (c *Core) beginDay() {
	c.dayEnd, c.hours = c.counters.Day.AddDays(1).At(0), hoursOf(c.config.Calendar, c.counters.Day)
}

func (c *Core) rollOver(now market.Time) {
	c.seal()
	c.counters.Day, c.counters.Time, c.counters.LastEvent = now.Date(), now, 0
	c.beginDay()
	c.ids.newDay()
	c.dropOldSettled()
	c.countGross()
	// A day's stream must stand alone, so it starts with the states and with any leg still out.
	for _, s := range c.listed {
		s.state = ""
		c.resize(s)
		c.announce(s)
	}
	for _, f := range c.flights {
		c.useID(f.order, f.order.ClientID)
		f.inDoubt = false
		c.doubt(f)
	}
	for _, s := range c.listed {
		c.requote(s)
	}
}

func (c *Core) nextLegID() market.LegID {
	c.legs++
	return market.LegID(c.config.LegPrefix + strconv.FormatUint(c.legs, 10))
}

// Pause stops all trading, as while batches cannot be stored, or resumes it.
func (c *Core) Pause(now market.Time, on bool) {
	c.Advance(now)
	c.paused = on
	c.holdAll(facility.Pause, on || c.loss.Held)
}

func (c *Core) holdAll(hold facility.Hold, on bool) {
	if on == (c.holds&hold != 0) {
		return
	}
	c.holds ^= hold
	if hold == facility.Pause {
		c.excuse(func(*Record) bool { return true })
	}
	for _, s := range c.listed {
		c.hold(s, hold, on)
	}
}

func (c *Core) hold(s *symbol, hold facility.Hold, on bool) {
	c.announce(s)
	c.drive(s, func(f *facility.Facility) []facility.Event {
		switch {
		case on:
			return f.Hold(c.Now(), hold)
		case c.stopped(s): // A resume that breaks an invariant must not lift the halt that this causes.
			return f.Release(c.Now(), hold&^facility.Halt)
		}
		return f.Release(c.Now(), hold)
	})
}
