package facility

import (
	"slices"

	"nybx/market"
	"nybx/mtv"
)

// Sweep is a taker's legs that are still out, and what waits for them.
type Sweep struct {
	Legs []market.Leg `json:"legs"`
	// Cancel and Replace are the user's pending request, if any.
	Cancel  bool   `json:"cancel,omitzero"`
	Replace *Terms `json:"replace,omitempty"`
	// MayEnd is the pending replace's Request.MayEnd.
	MayEnd bool `json:"may_end,omitzero"`
	// SelfTrade cancels the taker when its legs return, since an order of its group has asked for that.
	SelfTrade bool `json:"self_trade,omitzero"`
}

// sweep is a Sweep in progress. Its taker keeps its place in the queue, but sits out.
type sweep struct {
	Sweep
	taker *order
	// request names the pending cancel or replace.
	request RequestID
	inDoubt []market.LegID
	// levels is the Display Book depth that the sweep counted on.
	levels []market.Level
	// closed is set once the day has ended under the taker.
	closed bool
}

func (s *sweep) clone() *Sweep {
	return &Sweep{Legs: slices.Clone(s.Legs), Cancel: s.Cancel, Replace: s.Replace, MayEnd: s.MayEnd, SelfTrade: s.SelfTrade}
}

func (f *Facility) route(round *mtv.Round) {
	taker := f.orders.find(round.Taker)
	s := &sweep{taker: taker, levels: round.Lit.Facing(taker.Side).Book[:round.Levels]}
	taker.sweep, f.sweeps = s, append(f.sweeps, s)
	f.changed(taker)
	for _, planned := range round.Legs {
		leg := market.Leg{
			ID: f.config.NextLegID(), Time: f.hours.now, Symbol: f.config.Symbol,
			Venue: planned.Venue, Side: taker.Side, Shares: planned.Shares, Price: planned.Price,
		}
		s.Legs = append(s.Legs, leg)
		f.lit.sent(leg)
		f.emitState(Routed, taker, 0).Leg = &leg
	}
	f.awaited += len(s.Legs)
}

func (f *Facility) findLeg(id market.LegID) (*sweep, int) {
	for _, s := range f.sweeps {
		if i := slices.IndexFunc(s.Legs, func(leg market.Leg) bool { return leg.ID == id }); i >= 0 {
			return s, i
		}
	}
	return nil, 0
}

// Return takes in a leg's result. The update that the result names must have been given to Update
// first, or the Facility would plan on shares that it has already taken. A result that the leg's
// Check refuses is ignored, as is one for a leg that is not out, so a repeat is harmless.
func (f *Facility) Return(now market.Time, result market.LegResult) []Event {
	return f.endLeg(now, result, f.lit.answered)
}

// Withdraw is Return, with no fills, for a leg that was never sent. It has found nothing
// missing, so what it was for is still protected, and may be swept in the next round.
func (f *Facility) Withdraw(now market.Time, id market.LegID) []Event {
	return f.endLeg(now, market.LegResult{ID: id}, f.lit.withdrawn)
}

// endLeg gives learn the outcome of a leg that was not in doubt.
func (f *Facility) endLeg(now market.Time, result market.LegResult, learn func(market.Time, market.Leg, market.LegResult, []market.Level)) []Event {
	f.begin(now)
	s, i := f.findLeg(result.ID)
	if s == nil || s.Legs[i].Check(result) != nil {
		return f.finish()
	}
	leg := s.Legs[i]
	s.Legs = slices.Delete(s.Legs, i, i+1)
	if !slices.Contains(s.inDoubt, leg.ID) {
		f.stopAwaiting()
		learn(f.hours.now, leg, result, s.levels)
	}

	for _, fill := range result.Fills {
		f.fill(s.taker, fill.Shares)
		e := f.emitState(Filled, s.taker, 0)
		e.Leg, e.Shares, e.Price = &leg, fill.Shares, fill.Price
	}
	if len(s.Legs) == 0 {
		s.taker.sweep = nil
		f.changed(s.taker)
	}
	e := f.emitState(Returned, s.taker, 0)
	e.Leg, e.Shares = &leg, leg.Shares-result.Filled()
	if len(s.Legs) == 0 {
		f.endSweep(s)
	}
	f.unsettled = true
	return f.finish()
}

// Doubt records that a leg's outcome is unknown. Its order sits out until Return
// settles it, what it would use up is treated as gone, and the other orders trade on.
func (f *Facility) Doubt(now market.Time, id market.LegID) []Event {
	f.begin(now)
	if s, i := f.findLeg(id); s != nil && !slices.Contains(s.inDoubt, id) {
		s.inDoubt = append(s.inDoubt, id)
		f.stopAwaiting()
		f.lit.unanswered(f.hours.now, s.Legs[i], s.levels)
		f.unsettled = true
	}
	return f.finish()
}

func (f *Facility) stopAwaiting() {
	assert(f.awaited > 0, "more legs have come back than were sent")
	f.awaited--
}

// endSweep carries out what waited for the taker's legs.
func (f *Facility) endSweep(s *sweep) {
	o := s.taker
	f.sweeps = slices.DeleteFunc(f.sweeps, func(other *sweep) bool { return other == s })
	expired := s.closed || o.Expiry != 0 && o.Expiry <= f.hours.now

	switch {
	case o.Left() == 0:
		if s.Cancel {
			f.emitState(CancelRejected, o, s.request).Err = ErrTooLate
		} else if s.Replace != nil {
			f.emitState(ReplaceRejected, o, s.request).Err = ErrTooLate
		}
		f.drop(o)
	case s.Cancel:
		f.cancel(o, Cancelled, s.request)
	case expired || s.SelfTrade:
		if s.Replace != nil {
			f.emitState(ReplaceRejected, o, s.request).Err = ErrNotOpen
		}
		if s.SelfTrade {
			f.cancelFor(o, SelfTrade)
		} else {
			f.cancel(o, Expired, 0)
		}
	case s.Replace != nil:
		if s.Replace.STP != STPSkip && f.mayReprice() {
			f.reprice() // Whom it meets must be judged on the market that its legs have left.
		}
		f.replace(o, *s.Replace, s.MayEnd, s.request)
	}
}
