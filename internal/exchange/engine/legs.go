package engine

import (
	"slices"
	"time"

	"nybx/facility"
	"nybx/market"
)

const (
	// LegTimeout is how long a sent leg holds up its symbol before it is in doubt.
	LegTimeout = 2 * time.Second
	// inquiryInterval is how often a leg in doubt is queried.
	inquiryInterval = time.Second
)

// flight is a leg that has not returned.
type flight struct {
	market.Leg
	order   *Record
	custody Custody
	inDoubt bool
	// after is as in OutLeg. watched is set until updates of the Display Book are lost, at lostAt in the leg clock's running time.
	after   Cursor
	watched bool
	lostAt  time.Duration
	// sendBy is when, on the leg clock, the leg is too old to send.
	sendBy time.Duration
	// answer is a result that waits for the update which reflects it.
	answer *market.LegResult
	// unsent marks the empty answer of a leg that never left, and printed an answer whose fills are on the tape.
	unsent, printed bool
	// due is when patience runs out or, for a leg in doubt with no answer, when to ask next.
	// It is on the leg clock, and is zero until the leg is sent.
	due time.Duration
}

func (f *flight) awaited() bool { return f.due != 0 && (!f.inDoubt || f.answer != nil) }

func (c *Core) flight(id market.LegID) *flight {
	return c.firstFlight(func(f *flight) bool { return f.ID == id })
}

func (c *Core) emitLeg(stage LegStage, f *flight, fills []market.Level) {
	c.emit(f.Symbol, Event{Leg: f.at(stage, fills)})
}

func (f *flight) at(stage LegStage, fills []market.Level) *Leg {
	return &Leg{Stage: stage, Leg: f.Leg, Order: f.order.ID, User: f.order.User, ClientID: f.order.ClientID, Fills: fills}
}

// Return takes in a venue's answer to a leg or an inquiry. It takes effect once the update that it
// names has come. A repeat is ignored. An answer that cannot be true is an error, and leaves the leg in doubt.
func (c *Core) Return(now market.Time, result market.LegResult) error {
	c.Advance(now)
	f := c.flight(result.ID)
	if f == nil {
		c.checkSettled(result)
		return nil
	}
	if err := f.Check(result); err != nil {
		c.doubt(f)
		return err
	}
	if f.answer == nil {
		f.answer, f.due = &result, c.clock.elapsed+LegTimeout
		c.landAnswered()
	}
	return nil
}

// Doubt records that sending a leg failed, so that its outcome is unknown.
func (c *Core) Doubt(now market.Time, id market.LegID) {
	c.Advance(now)
	if f := c.flight(id); f != nil && f.answer == nil {
		c.doubt(f)
	}
}

func (c *Core) doubt(f *flight) {
	if f.inDoubt {
		return
	}
	// A leg that awaits its commit must not be queried, since that too would tell a venue of it.
	f.inDoubt, f.due = true, min(f.due, c.clock.elapsed)
	c.emitLeg(LegInDoubt, f, nil)
	c.drive(c.symbols[f.Symbol], func(in *facility.Facility) []facility.Event { return in.Doubt(c.Now(), f.ID) })
}

// Inquiries returns the legs, in doubt or settled, that should be queried now. They must never be sent again.
func (c *Core) Inquiries(now market.Time) []market.Leg {
	c.Advance(now)
	legs := c.settledInquiries()
	for _, f := range c.flights {
		if f.inDoubt && f.answer == nil && f.due != 0 && f.due <= c.clock.elapsed {
			f.due, legs = c.clock.elapsed+inquiryInterval, append(legs, f.Leg)
		}
	}
	return legs
}

// firstFlight searches from the start each time, since landing one leg may add or remove others.
func (c *Core) firstFlight(test func(*flight) bool) *flight {
	if i := slices.IndexFunc(c.flights, test); i >= 0 {
		return c.flights[i]
	}
	return nil
}

func (c *Core) hasLegsOut(s *symbol) bool {
	return c.firstFlight(func(f *flight) bool { return f.Symbol == s.Symbol }) != nil
}

func (c *Core) timeOutLegs() {
	late := func(f *flight) bool { return f.awaited() && f.due <= c.clock.elapsed }
	for f := c.firstFlight(late); f != nil; f = c.firstFlight(late) {
		// If only the update is missing, doubt writes off what the leg was sent for, and the fills can stand.
		c.doubt(f)
		if f.answer != nil {
			c.land(f)
		}
	}
}

// reflected reports whether the market data that the Facility holds is free of the shares that a leg took.
func (c *Core) reflected(f *flight) bool {
	switch {
	case f.answer == nil, c.Searching(f.Symbol):
		return false
	case f.Venue == market.NYSE:
		return c.holds&facility.NoBook != 0 || c.bookSeq >= f.answer.Seq
	}
	return c.holds&facility.NoQuotes != 0 || c.quoteSeq >= f.answer.Seq
}

func (c *Core) landAnswered() {
	for f := c.firstFlight(c.reflected); f != nil; f = c.firstFlight(c.reflected) {
		c.land(f)
	}
}

func (c *Core) land(f *flight) {
	s := c.symbols[f.Symbol]
	c.giveMarket(s)
	c.drive(s, func(in *facility.Facility) []facility.Event {
		if f.unsent {
			return in.Withdraw(c.Now(), f.ID)
		}
		return in.Return(c.Now(), *f.answer)
	})
	if s.frozen {
		f.inDoubt, f.unsent, f.answer, f.due = true, false, nil, 0 // The next leader queries it again.
	}
}
